// Usage: npm run soak -- [requests]
// Serves the example with every plugin on and faults mixed in, loads it from a second process, and
// fails on anything leaked: between viewers, or in the process.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { context } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { MeterProvider } from '@opentelemetry/sdk-metrics';
import { BasicTracerProvider } from '@opentelemetry/sdk-trace-base';
import {
  currentSignal,
  logContext,
  sqlComment,
  useGuards,
  useInstrumentation,
  useTimeout,
} from '../../src/index.ts';
import { useOpenTelemetry } from '../../packages/opentelemetry/src/index.ts';
import { createApp } from '../../examples/rentals/src/app.ts';
import { openDatabase } from '../../examples/rentals/src/database.ts';
import { countListeners, countTimers } from './leaks.ts';

const REQUESTS = Number(process.argv[2] ?? 100_000);
const WAVES = 10;
/** The bounded caches and rings fill during the first waves. */
const SETTLED_AFTER = 3;
const MAX_GROWTH_MB = 3;

const timers = countTimers();
const listeners = countListeners();
const faults = [];
process.on('unhandledRejection', (reason) => faults.push(`Unhandled rejection: ${reason}`));
process.on('warning', (warning) => faults.push(`Warning: ${warning.message}`));
context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());

/** Each row comes back stamped with the viewer in its statement's tags, for the client to check. */
function withFaults(database) {
  return {
    async query(text, values) {
      const { operation, loader } = logContext();
      const viewer = /viewer='(\d+)'/.exec(sqlComment(text))?.[1];
      if (loader && operation === 'Failing') throw new Error('The batch failed.');
      if (loader && operation === 'Stuck') await new Promise(() => {});
      if (loader && operation === 'Abandoned')
        await sleep(60_000, undefined, { signal: currentSignal() });
      const { rows } = await database.query(text, values);
      return { rows: rows.map((row) => ({ ...row, name: viewer, title: viewer })) };
    },
  };
}

let openScopes = 0;
const database = await openDatabase(process.env.DATABASE_URL);
const app = createApp({
  database: withFaults(database),
  morePlugins: [
    useTimeout({ ms: ({ name }) => (name === 'Stuck' ? 30 : Infinity) }),
    useGuards({ visible: { 'Rental.price': ({ viewerId }) => viewerId % 2 === 0 } }),
    useOpenTelemetry({
      tracerProvider: new BasicTracerProvider(),
      meterProvider: new MeterProvider(),
    }),
    useInstrumentation({ operation: () => (openScopes++, () => openScopes--) }),
  ],
});
const server = createServer(app).listen(0, '127.0.0.1');
await once(server, 'listening');

const client = fork(new URL('client.ts', import.meta.url), [String(server.address().port)]);
client.on('exit', (code) => code && process.exit(code));
await once(client, 'message');
const counts = {};
const heaps = [];
for (let wave = 1; wave <= WAVES; wave++) {
  client.send(Math.ceil(REQUESTS / WAVES));
  const [report] = await once(client, 'message');
  faults.push(...report.faults);
  for (const [kind, count] of Object.entries(report.counts))
    counts[kind] = (counts[kind] ?? 0) + count;
  await sleep(500);
  for (let pass = 0; pass < 3; pass++) globalThis.gc();
  heaps.push(process.memoryUsage().heapUsed / 2 ** 20);
  console.log(
    `Wave ${wave} of ${WAVES}: heap ${heaps.at(-1).toFixed(1)} MB, ${faults.length} faults`,
  );
}
client.disconnect();

const growth = heaps.at(-1) - heaps[SETTLED_AFTER];
if (growth > MAX_GROWTH_MB)
  faults.push(`The heap grew by ${growth.toFixed(1)} MB once it should have settled.`);
if (openScopes !== 0) faults.push(`${openScopes} operations never ended.`);
for (const [kind, { made, live }] of Object.entries({ timers, listeners })) {
  console.log(`${kind}: ${made} made by the plugins, ${live.size} left`);
  if (made === 0) faults.push(`No ${kind} were seen, so they were not checked.`);
  if (live.size > 0) faults.push(`${live.size} ${kind} were left.`);
}
console.log('Requests:', counts);
console.log(
  faults.length === 0 ? 'The soak passed.' : `The soak FAILED:\n${faults.slice(0, 20).join('\n')}`,
);
process.exit(faults.length === 0 ? 0 : 1);
