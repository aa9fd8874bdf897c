/** Browser code: the sortable tables and the findings. */
export const PANELS = `
const MAX_ROWS = 200;

const errorCount = (errors) => h(errors > 0 ? 'span.bad' : 'span.faint', null, number(errors));
const column = (title, key, show) => ({ title, value: (row) => row[key], show: (row) => show(row[key]) });

const FIGURES = [
  column('Count', 'count', number),
  column('Errors', 'errors', errorCount),
  column('p50', 'p50Ms', time),
  column('p95', 'p95Ms', time),
  column('Complexity', 'complexity', number),
  column('Total', 'totalMs', time),
];

const TABLES = {
  Operations: {
    rows: 'operations',
    sort: 'Total',
    columns: [{ title: 'Operation', value: titleOf, show: operationCell }, ...FIGURES],
  },
  Fields: {
    rows: 'fields',
    sort: 'Own time',
    columns: [
      column('Field', 'field', (field) => h('code', { title: field }, field)),
      column('Calls', 'calls', number),
      column('Errors', 'errors', errorCount),
      column('Backend calls', 'backendCalls', number),
      column('Waiting', 'waitMs', time),
      column('Own time', 'selfMs', time),
    ],
  },
  Clients: {
    rows: 'clients',
    sort: 'Total',
    columns: [{ title: 'Client', value: clientName, show: clientName }, ...FIGURES],
  },
};

function operationCell(operation) {
  const { fingerprint, type } = operation;
  const found = state.overview.findings.filter((one) => one.operation.fingerprint === fingerprint);
  const attributes = {
    'data-key': fingerprint,
    'aria-current': fingerprint === state.fingerprint,
    title: operation.signature,
  };
  return h('button.name', attributes,
    h('span.type', { title: type, 'data-type': type }, type[0].toUpperCase()),
    h('span.clip', null, titleOf(operation)),
    [...new Set(found.map(({ kind }) => kind))].map(badge));
}

function renderTabs() {
  fill(byId('tabs'), Object.entries(TABLES).map(([name, { rows }]) => {
    const click = () => update({ table: name, sort: TABLES[name].sort, descending: true });
    return h('button.tab', { 'data-key': name, 'aria-pressed': name === state.table, click },
      name, ' ', h('span.faint', null, number(state.overview[rows].length)));
  }));
}

function visibleRows({ rows, columns }) {
  const wanted = byId('filter').value.trim().toLowerCase();
  const textOf = (row) => (columns[0].value(row) + ' ' + (row.signature ?? '')).toLowerCase();
  const { value } = columns.find(({ title }) => title === state.sort);
  const compare = (a, b) => (typeof a === 'string' ? a.localeCompare(b) : (a ?? -1) - (b ?? -1));
  return state.overview[rows]
    .filter((row) => textOf(row).includes(wanted))
    .sort((a, b) => compare(value(a), value(b)) * (state.descending ? -1 : 1));
}

function headerCell({ title }, index) {
  const isSorted = title === state.sort;
  const order = state.descending ? 'descending' : 'ascending';
  const click = () => update({ sort: title, descending: isSorted ? !state.descending : index > 0 });
  return h('th', { scope: 'col', 'aria-sort': isSorted ? order : null },
    h('button', { 'data-key': title, click }, title));
}

function renderTable() {
  const { columns } = TABLES[state.table];
  const rows = visibleRows(TABLES[state.table]);
  const note = (text) => h('tr', null, h('td.note', { colspan: columns.length }, text));
  const line = (row) =>
    h('tr', { click: row.fingerprint && (() => select(row.fingerprint)) },
      columns.map(({ show }) => h('td', null, show(row))));
  fill(byId('table'),
    h('thead', null, h('tr', null, columns.map(headerCell))),
    h('tbody', { 'data-arrows': '' },
      rows.slice(0, MAX_ROWS).map(line),
      rows.length === 0 && note('Nothing to show.'),
      rows.length > MAX_ROWS && note(number(rows.length - MAX_ROWS) + ' more. Sort or filter to see them.')));
}

function findingItem(finding) {
  const { kind, operation, traceId, field, loader } = finding;
  const attributes = {
    'data-key': [kind, field ?? operation.fingerprint, loader].join(),
    'aria-current': operation.fingerprint === state.fingerprint,
    click: () => select(operation.fingerprint, traceId),
  };
  return h('li', null, h('button.finding', attributes,
    h('span.line', null,
      badge(kind),
      h('strong.clip', null, titleOf(operation)),
      h('span.faint', null, number(finding.occurrences) + '× · ' + clock(finding.seenAt))),
    h('span', null, finding.message),
    h('span.advice', null, finding.advice)));
}

function renderFindings() {
  const { findings, notice } = state.overview;
  // By kind and name, so that the list stands still while findings recur.
  const rank = ({ kind, field, operation }) => kind + (field ?? titleOf(operation));
  fill(byId('findings-title'), 'Findings ', h('span.faint', null, number(findings.length)));
  fill(byId('findings'),
    findings.toSorted((a, b) => rank(a).localeCompare(rank(b))).map(findingItem),
    notice && h('li.note', null, h('strong', null, 'No backend call seen'), notice),
    findings.length === 0 && !notice && h('li.note', null,
      h('strong', null, 'Nothing to mend'),
      'Slow operations, N+1 fields, regressions and underpriced queries will be listed here.'));
}
`;
