import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';

/** Gives the servers real I/O, which on Workers belongs to the request that began it. */
export async function startBackend() {
  const batches = [];
  let waiting = [];
  const server = createServer(async (request, response) => {
    const asked = await json(request).catch(() => undefined);
    if (asked === undefined || request.url === '/never') return;
    const { keys, log } = asked;
    const answer = () =>
      response.end(JSON.stringify(keys.map((id) => ({ id, name: `User ${id}` }))));
    if (request.url === '/users') batches.push({ keys: keys.toSorted((a, b) => a - b), log });
    if (request.url !== '/meet') return answer();
    // Nobody is answered until all are in flight.
    if (waiting.push(answer) < backend.meeting) return;
    for (const release of waiting) release();
    waiting = [];
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const backend = {
    url: `http://127.0.0.1:${server.address().port}`,
    /** How many calls of `/meet` wait for each other. */
    meeting: 0,
    takeBatches: () => batches.splice(0),
    stop: () => server.close().closeAllConnections(),
  };
  return backend;
}
