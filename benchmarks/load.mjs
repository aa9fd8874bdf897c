// Serves a Yoga on loopback, and has the clients of clients.mjs put it under load.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';

/**
 * One iteration is a burst of `requests`, in which each of the `clients` posts again as soon as it
 * has its answer. With `ids`, each request has a random `$id` from 1 to that number. `statements()`
 * is a running count of SQL statements. Figures come from the last `turns` bursts, which are warm.
 */
export async function underLoad(yoga, { query, ids, clients, requests, turns, statements }) {
  const server = createServer(yoga).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  const child = fork(new URL('clients.mjs', import.meta.url), { execArgv: [] });
  // A client that got an error ends its process, and the burst would wait for it forever.
  child.on('exit', () => process.exit(1));
  const bursts = [];

  async function run(check) {
    const before = statements?.();
    // The variants' answers are compared, so a check asks each of them for the same object.
    child.send({ port, query, ids: ids && check ? 1 : ids, clients, requests });
    const [{ latencies, answer }] = await once(child, 'message');
    bursts.push({ latencies, sent: statements ? statements() - before : 0 });
    return JSON.parse(answer).data;
  }

  run.notes = (ms) => {
    const warm = bursts.slice(-turns);
    const latencies = warm.flatMap((burst) => burst.latencies).toSorted((a, b) => a - b);
    const sent = warm.reduce((sum, burst) => sum + burst.sent, 0);
    return {
      perSecond: (requests * 1000) / ms,
      p99ms: latencies[Math.floor(latencies.length * 0.99)],
      ...(statements && { statementsEach: sent / latencies.length }),
    };
  };
  return run;
}
