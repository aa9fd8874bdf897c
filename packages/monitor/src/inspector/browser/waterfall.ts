/** Browser code: one trace as a waterfall. */
export const WATERFALL = `
const MAX_RUNS = 30;
const HINT = 'Point at a row, or reach it with the arrow keys, to see its figures and what it is tied to.';

const percent = (ms) => (100 * ms) / (state.trace.durationMs || 1) + '%';
const lengthOf = (spans) => spans.reduce((sum, [from, to]) => sum + to - from, 0);
const bars = (kind, spans) =>
  spans.map(([from, to]) =>
    h('i.bar.' + kind, { style: { left: percent(from), width: percent(to - from) } }));

function ticks() {
  const rough = state.trace.durationMs / 7 || 1;
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((factor) => unit * factor >= rough);
  const length = Math.ceil((state.trace.durationMs * 0.95) / step);
  return { step, values: Array.from({ length }, (_, index) => +(index * step).toPrecision(3)) };
}

function row(key, { depth = 0, ties = [], detail }, label, lane, own, waiting) {
  const point = () => highlight(key, ties, detail);
  const attributes = { 'data-key': key, role: 'listitem', 'aria-label': detail, focus: point, mouseenter: point };
  return h('div.row', attributes,
    h('span.label', { style: { paddingLeft: Math.min(depth, 8) * 16 + 'px' } }, label),
    h('span.lane', null, lane),
    h('span.figure', null, own),
    h('span.figure.faint', null, waiting));
}

function highlight(key, ties, detail) {
  for (const element of byId('rows').children) {
    element.classList.toggle('pointed', element.dataset.key === key);
    element.classList.toggle('tied', ties.includes(element.dataset.key));
  }
  byId('detail').textContent = detail;
}

function phaseRow({ name, span }) {
  const took = time(lengthOf([span]));
  const detail = name + ': ' + took + ', from ' + time(span[0]);
  return row(name, { detail }, h('span.phase-name', null, name), bars('phase', [span]), took);
}

const sentence = (subject, parts) => subject + ': ' + parts.filter(Boolean).join(', ');

function fieldRow(field, index, above) {
  const { trace, overview } = state;
  const tied = trace.batches.filter((batch) => batch.fields.includes(index));
  const each = field.calls > 1 ? ' each' : '';
  const detail = sentence(field.field + ' at ' + field.path, [
    count(field.calls, 'call'),
    time(field.selfMs / (field.calls || 1)) + ' of own work' + each,
    field.waitMs > 0 && time(field.waitMs / field.calls) + ' waiting' + each,
    ...tied.map(({ loader }) => 'loader ' + loader),
    field.backendCalls > 0 && count(field.backendCalls, 'backend call'),
    field.errors > 0 && count(field.errors, 'error'),
  ]);
  const repeats = field.backendCalls > 2 || tied.some((batch) => batch.count > 2);
  const isOffender = repeats && overview.findings.some((finding) => finding.field === field.field);
  const [type, name] = field.field.split('.');
  const key = field.path.split('.').at(-1);
  const ties = tied.map((batch) => 'batch' + trace.batches.indexOf(batch));
  return row('field' + index, { depth: above.length, ties, detail },
    [
      h('code.clip', null, key !== name && key + ': ', h('span.faint', null, type + '.'), name),
      field.calls > 1 && h('span.chip', null, '×' + number(field.calls)),
      isOffender && badge('n+1'),
      field.errors > 0 && h('span.badge', null, count(field.errors, 'error')),
    ],
    [bars('wait', field.waiting), bars(isOffender || field.errors > 0 ? 'own.alarm' : 'own', field.working)],
    time(Math.min(lengthOf(field.working), field.selfMs)),
    field.waitMs > 0 ? time(lengthOf(field.waiting)) : '');
}

function batchRow(batch, index, depth) {
  const waiting = batch.fields.map((at) => state.trace.fields[at].field);
  const size = (batch.count > 1 ? count(batch.count, 'batch', 'batches') + ', ' : '') + count(batch.keys, 'key');
  const detail = sentence('Loader ' + batch.loader, [
    size,
    time(lengthOf(batch.spans)),
    batch.backendCalls > 0 && count(batch.backendCalls, 'backend call'),
    batch.errors > 0 && number(batch.errors) + ' failed',
    waiting.length > 0 && 'for ' + waiting.join(' and '),
  ]);
  return row('batch' + index, { depth, ties: batch.fields.map((at) => 'field' + at), detail },
    [
      h('span.elbow'),
      h('code.loader.clip', null, batch.loader),
      h('span.chip', null, size),
      waiting.length > 1 && h('span.chip', null, count(waiting.length, 'field')),
      batch.errors > 0 && h('span.badge', null, 'failed'),
    ],
    bars('batch', batch.spans),
    time(lengthOf(batch.spans)));
}

/** A batch is drawn below the first field that waited for it. */
function waterfallRows({ phases, fields, batches }) {
  const batchesOf = (first, depth) =>
    batches.map((batch, index) => batch.fields[0] === first && batchRow(batch, index, depth));
  let above = [];
  const lines = fields.map((field, index) => {
    above = above.filter((path) => field.path.startsWith(path + '.'));
    const line = [fieldRow(field, index, above), batchesOf(index, above.length)];
    above.push(field.path);
    return line;
  });
  return [phases.map(phaseRow), lines, batchesOf(undefined, 0)];
}

function waterfall(trace) {
  const { step, values } = ticks();
  const leave = () => highlight(undefined, [], HINT);
  const rows = h('div', { id: 'rows', role: 'list', 'data-arrows': '', mouseleave: leave }, waterfallRows(trace));
  rows.style.setProperty('--step', percent(step));
  const key = (kind, text) => h('span', null, h('i.bar.' + kind), text);
  return [
    h('div.waterfall', null,
      h('div.row.axis', { 'aria-hidden': true },
        h('span.label.legend', null, key('own', 'own work'), key('wait', 'waiting'), key('batch', 'batch')),
        h('span.lane', null, values.map((ms) => h('span', { style: { left: percent(ms) } }, ms + ' ms'))),
        h('span.figure', null, 'Own'),
        h('span.figure', null, 'Waiting')),
      rows),
    trace.dropped > 0 && h('p.note', null, 'The quickest ' + count(trace.dropped, 'row') + ' are left out.'),
    h('p', { id: 'detail' }, HINT),
  ];
}

/** The operation's recent runs, as bars to pick from. */
function runPicker() {
  const runs = tracesOf(state.fingerprint)
    .filter(({ id }, index) => index < MAX_RUNS || id === state.trace?.id)
    .reverse();
  const longest = Math.max(...runs.map((run) => run.durationMs));
  return h('div.runs', { role: 'group', 'aria-label': 'Recent runs', 'data-arrows': '' }, runs.map((run) => {
    const title = time(run.durationMs) + ' at ' + clock(run.startedAt);
    const click = () => select(run.fingerprint, run.id);
    return h('button', { 'data-key': 'run' + run.id, 'aria-current': run.id === state.trace?.id, title, click },
      h(run.errors > 0 ? 'i.failed' : 'i', { style: { height: (100 * run.durationMs) / longest + '%' } }));
  }));
}

function traceFacts(trace) {
  const batches = trace.batches.reduce((sum, batch) => sum + batch.count, 0);
  const calls = [...trace.fields, ...trace.batches].reduce((sum, line) => sum + line.backendCalls, 0);
  return h('p.facts', null,
    h('strong', null, time(trace.durationMs)),
    [
      count(batches, 'batch', 'batches'),
      calls > 0 && count(calls, 'backend call'),
      trace.complexity != null && 'complexity ' + number(trace.complexity),
      trace.client.name && clientName(trace.client),
      clock(trace.startedAt),
    ].map((fact) => fact && h('span', null, fact)),
    trace.errors > 0 && h('span.bad', null, [count(trace.errors, 'error'), ...trace.errorCodes].join(' ')));
}

function aboutOperation({ signature, fingerprint, clients = [] }) {
  const toggle = (event) => (state.aboutIsOpen = event.target.open);
  const cells = (client) => TABLES.Clients.columns.map(({ show }) => h('td', null, show(client)));
  return h('details', { open: state.aboutIsOpen ? '' : null, toggle },
    h('summary', { 'data-key': 'about' }, 'Signature and clients'),
    h('pre', null, signature, h('div.faint', null, 'fingerprint ' + fingerprint)),
    clients.length > 0 && h('table', null,
      h('thead', null, h('tr', null, TABLES.Clients.columns.map(({ title }) => h('th', { scope: 'col' }, title)))),
      h('tbody', null, clients.map((client) => h('tr', null, cells(client))))));
}

function renderTrace() {
  const { trace, overview, fingerprint } = state;
  const operation = overview.operations.find((one) => one.fingerprint === fingerprint) ?? trace?.operation;
  if (!operation) return fill(byId('trace'), h('p.note', null, 'Pick an operation or a finding to see its trace.'));
  const href = trace && addressOf('chrome-trace', trace.id);
  const title = 'Chrome trace JSON, which Perfetto opens';
  fill(byId('trace'),
    h('div.head', null,
      h('h2.clip', null, h('span.faint', null, operation.type), ' ', titleOf(operation)),
      trace && traceFacts(trace),
      runPicker(),
      trace && h('a.button', { href, download: '', title, 'data-key': 'download' }, 'Download for Perfetto')),
    trace ? waterfall(trace) : h('p.note', null,
      h('strong', null, 'No recent trace'),
      'Run the operation again, or raise maxTraces or sampleRate.'),
    aboutOperation(operation));
}
`;
