/** Browser code: the state, and keeping it fresh. */
export const APP = `
const REFRESH_MS = 2000;
const state = { table: 'Operations', sort: 'Total', descending: true, live: true, selections: 0 };

/** Keeps the page's own query, in which a token may be. */
function addressOf(data, id) {
  const query = new URLSearchParams(location.search);
  query.set('data', data);
  if (id !== undefined) query.set('id', id);
  return location.origin + location.pathname + '?' + query;
}

async function get(data, id) {
  const response = await fetch(addressOf(data, id));
  if (response.status === 404 && data === 'trace') return 'null';
  if (!response.ok) throw new Error('The server answered ' + response.status + '.');
  return response.text();
}

function complain(error) {
  const cause = error instanceof TypeError ? 'The server cannot be reached.' : error.message;
  byId('problem').textContent = cause + ' What you see may be out of date.';
  byId('problem').hidden = false;
}

const tracesOf = (fingerprint) => state.overview.traces.filter((one) => one.fingerprint === fingerprint);

function update(changes) {
  Object.assign(state, changes);
  const { operations, since, endpoint } = state.overview;
  const total = (key) => operations.reduce((sum, operation) => sum + operation[key], 0);
  const start = new Date(since).toLocaleString([], { dateStyle: 'medium', timeStyle: 'short' });
  byId('totals').textContent = count(total('count'), 'run') + ' · ' + number(total('errors')) + ' with errors · since ' + start;
  const body = JSON.stringify({ query: '{ __typename }' });
  byId('sample').textContent = 'curl ' + location.origin + endpoint + " --json '" + body + "'";
  byId('welcome').hidden = operations.length > 0;
  byId('dashboard').hidden = operations.length === 0;
  renderTabs();
  renderTable();
  renderFindings();
  // Not while it is being read: that would drop the reader's text selection.
  if ('trace' in changes || !byId('trace').matches(':hover, :focus-within')) renderTrace();
  document.querySelectorAll('[data-arrows]').forEach(rove);
}

async function show(fingerprint, id) {
  const selection = ++state.selections;
  const trace = id === undefined ? null : JSON.parse(await get('trace', id));
  if (selection !== state.selections) return;
  update({ trace, fingerprint: trace?.operation.fingerprint ?? fingerprint });
}

async function select(fingerprint, traceId) {
  const id = traceId ?? tracesOf(fingerprint)[0]?.id;
  history.replaceState(null, '', id === undefined ? '#' : '#trace=' + id);
  await show(fingerprint, id).catch(complain);
}

/** The trace that the address names, else that of a finding, else that of the costliest operation. */
async function showFirst() {
  const { findings, operations } = state.overview;
  const linked = new URLSearchParams(location.hash.slice(1)).get('trace');
  if (linked) return show(undefined, linked);
  const { fingerprint } = findings[0]?.operation ?? operations[0];
  return show(fingerprint, findings[0]?.traceId ?? tracesOf(fingerprint)[0]?.id);
}

async function refresh() {
  const text = await get('overview');
  byId('problem').hidden = true;
  if (text === state.text) return;
  update({ text, overview: JSON.parse(text) });
  if (state.selections === 0 && state.overview.operations.length > 0) await showFirst();
  else if (!state.trace && state.fingerprint) await select(state.fingerprint);
}

async function poll() {
  if (!state.overview || (state.live && !document.hidden)) await refresh().catch(complain);
  setTimeout(poll, REFRESH_MS);
}

byId('live').addEventListener('click', () => {
  state.live = !state.live;
  byId('live').setAttribute('aria-pressed', state.live);
});
byId('theme').addEventListener('click', () => {
  const { dataset } = document.documentElement;
  const system = matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light';
  dataset.theme = (dataset.theme ?? system) === 'dark' ? 'light' : 'dark';
});
byId('filter').addEventListener('input', () => update({}));
addEventListener('hashchange', () => state.overview?.operations.length && showFirst().catch(complain));
document.addEventListener('keydown', (event) => {
  if (event.key !== '/' || event.target === byId('filter')) return;
  event.preventDefault();
  byId('filter').focus();
});
poll();
`;
