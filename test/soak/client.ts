// The soak's load: many viewers at once, each checking that the answer is its own.
import { Agent, request } from 'node:http';
import { json } from 'node:stream/consumers';

const VIEWERS = 2000;
const AT_ONCE = 64;
const port = Number(process.argv[2]);
const agent = new Agent({ keepAlive: true });

const PAGE =
  '{ rentals(first: 2, after: $after) { nodes { title owner { name } bookings { guestEmail guest { id name } } } } }';
const named = (name) => `query ${name}($after: ID) ${PAGE}`;

/** `codes` are the error codes that it may have, and `must` one that it has to. */
const KINDS = {
  page: { share: 30, query: named('Page'), codes: ['FORBIDDEN'] },
  user: { share: 40, query: 'query User($after: ID!) { user(id: $after) { name } }', codes: [] },
  hidden: {
    share: 5,
    query: 'query Price($after: ID!) { rental(id: $after) { title price } }',
    codes: ['GRAPHQL_VALIDATION_FAILED'],
  },
  timeout: { share: 6, query: named('Stuck'), must: 'TIMEOUT' },
  failing: { share: 6, query: named('Failing'), must: 'INTERNAL_SERVER_ERROR' },
  refused: {
    share: 6,
    query: '{ rentals(first: 99999) { nodes { id } } }',
    must: 'MAX_COMPLEXITY_EXCEEDED',
  },
  disconnect: { share: 5, query: named('Abandoned'), hangsUp: true },
  subscription: {
    share: 2,
    query: 'subscription { booked { id } }',
    hangsUp: true,
    accept: 'text/event-stream',
  },
};
const MIX = Object.entries(KINDS).flatMap(([kind, { share }]) => Array(share).fill(kind));

let seed = 1;
function random(limit) {
  seed = (seed * 48271) % 2147483647;
  return seed % limit;
}

function post({ query, hangsUp, accept = 'application/json' }, viewer) {
  const headers = { 'content-type': 'application/json', 'x-user-id': viewer, accept };
  return new Promise((resolve, reject) => {
    const sent = request({
      host: '127.0.0.1',
      port,
      path: '/graphql',
      method: 'POST',
      headers,
      agent,
    });
    sent.end(JSON.stringify({ query, variables: { after: 1 + random(900) } }));
    sent.on('error', hangsUp ? () => {} : reject);
    if (hangsUp) setTimeout(() => resolve(void sent.destroy()), 20 + random(200));
    else sent.on('response', (response) => resolve(json(response)));
  });
}

function* faultsOf(kind, viewer, { data, errors = [] }) {
  const { must, codes = [must] } = KINDS[kind];
  const seen = errors.map((error) => error.extensions?.code);
  if (seen.some((code) => !codes.includes(code)) || (must && !seen.includes(must)))
    yield `errors ${seen}`;
  if (kind === 'hidden' && (viewer % 2 === 0) !== (errors.length === 0))
    yield "another viewer's schema";
  const stamps = [...JSON.stringify(data ?? {}).matchAll(/"(?:name|title)":("\w*"|null)/g)];
  if (stamps.some(([, stamp]) => stamp !== `"${viewer}"`)) yield "another viewer's rows or tags";
  if (stamps.length === 0 && !must && errors.length === 0) yield 'no data';
  for (const { bookings } of kind === 'page' ? data.rentals.nodes : []) {
    const others = bookings.filter(({ guest }) => Number(guest.id) !== viewer);
    // An owner sees every email of a rental, and anyone else none but their own.
    if (new Set(others.map(({ guestEmail }) => guestEmail === null)).size > 1)
      yield "another viewer's verdict";
  }
}

process.on('message', async (requests) => {
  const report = { counts: {}, faults: [] };
  let left = requests;
  async function work() {
    while (left-- > 0) {
      const kind = MIX[random(MIX.length)];
      const viewer = 1 + random(VIEWERS);
      const result = await post(KINDS[kind], viewer);
      report.counts[kind] = (report.counts[kind] ?? 0) + 1;
      for (const fault of result ? faultsOf(kind, viewer, result) : []) {
        if (report.faults.length < 100) report.faults.push(`A ${kind} request got ${fault}.`);
      }
    }
  }
  await Promise.all(Array.from({ length: AT_ONCE }, work));
  process.send(report);
});
process.on('disconnect', () => process.exit(0));
process.send('ready');
