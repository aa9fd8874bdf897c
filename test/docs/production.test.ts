import { spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { buffer } from 'node:stream/consumers';
import { Client } from 'pg';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { isGraphql17 } from '../support/hosts.ts';
import { listen } from '../support/http.ts';
import { isFullMatrix } from '../support/matrix.ts';
import { createProject } from '../support/project.ts';
import { codeBlocks, extract, typeErrorsIn } from './extract.ts';

const { DATABASE_URL } = process.env;
const files = {
  'server.ts': codeBlocks(readFileSync('docs/production.md', 'utf8'))[0].text,
  'schema.ts': readFileSync(join(import.meta.dirname, 'production-schema.ts'), 'utf8'),
};
const PACKAGES = [
  '@opentelemetry/api',
  '@opentelemetry/exporter-trace-otlp-http',
  '@opentelemetry/sdk-node',
  'graphql-yoga',
  'pg',
  'pino',
];

const until = (condition) => vi.waitUntil(condition, { timeout: 20_000, interval: 20 });

/** Runs the page's server in a process of its own, with a collector and a session on its database. */
async function start() {
  const exported = { '/v1/traces': [], '/v1/metrics': [] };
  const collector = await listen(async (request, response) => {
    const body = String(await buffer(request));
    exported[request.url].push(body);
    response.end();
  });
  const project = createProject(PACKAGES);
  for (const [name, text] of Object.entries({ ...files, 'package.json': '{"type":"module"}' })) {
    writeFileSync(join(project, name), text);
  }
  const tsx = createRequire(import.meta.url).resolve('tsx');
  const child = spawn(process.execPath, ['--import', tsx, 'server.ts'], {
    cwd: project,
    env: {
      DATABASE_URL,
      HOST: '127.0.0.1',
      PORT: '0',
      OTEL_EXPORTER_OTLP_ENDPOINT: new URL(`http://${collector.address}`).origin,
      // Whatever arrives was sent by the shutdown.
      OTEL_BSP_SCHEDULE_DELAY: '600000',
    },
  });
  const closed = once(child, 'close');
  const admin = new Client(DATABASE_URL);
  onTestFinished(() => Promise.all([child.kill('SIGKILL'), closed, admin.end()]));
  await admin.connect();

  const lines = [];
  for (const input of [child.stdout, child.stderr]) {
    createInterface({ input }).on('line', (line) => lines.push(line));
  }
  const printed = (text) =>
    vi.waitFor(() => {
      expect(lines.join('\n')).toContain(text);
      return lines.find((line) => line.includes(text));
    }, 20_000);
  const logged = async (text) => JSON.parse(await printed(text));
  const { port } = await logged('"port"');
  const send = (query, accept = 'application/json') =>
    fetch(`http://127.0.0.1:${port}/graphql`, {
      method: 'POST',
      headers: { 'content-type': 'application/json', connection: 'close', accept },
      body: JSON.stringify({ query }),
    });
  const ask = async (query) => (await send(query)).json();

  /** Starts an operation whose statement waits until `unlock`. */
  async function askLocked() {
    const key = randomInt(2 ** 31);
    await admin.query('select pg_advisory_lock($1)', [key]);
    const answer = ask(`{ locked(key: ${key}) }`);
    const waiters =
      "select from pg_locks where locktype = 'advisory' and objid = $1 and not granted";
    await until(async () => (await admin.query(waiters, [key])).rowCount);
    return { answer, unlock: () => admin.query('select pg_advisory_unlock($1)', [key]) };
  }

  return { admin, ask, askLocked, child, closed, exported, logged, printed, send };
}

const codeOf = ({ errors }) => errors[0].extensions.code;

describe.skipIf(!DATABASE_URL)('the production server', { timeout: 60_000 }, () => {
  test('batches, tags, refuses, logs faults, and exports as it shuts down', async () => {
    const { admin, ask, askLocked, child, closed, exported, logged, send } = await start();

    const { data } = await ask('query Front { rentals { statement a: turn b: turn } }');
    // Our executor finishes a field for all the rows first.
    expect(data.rentals.map(({ a }) => a)).toEqual([1, 2, 3]);
    expect(data.rentals[0].statement).toContain(
      "/*graphql_field='Rental.statement',graphql_loader='statements',graphql_operation='Front'*/",
    );

    const deep = `{ rentals { ${'self { '.repeat(10)} turn ${'}'.repeat(10)} } }`;
    expect(codeOf(await ask(deep))).toBe('MAX_DEPTH_EXCEEDED');
    expect(codeOf(await ask('{ rentals(first: 100000) { self { turn } } }'))).toBe(
      'MAX_COMPLEXITY_EXCEEDED',
    );

    await ask('{ rentals { price } }');
    expect(await logged('Rental.price')).toMatchObject({ level: 40, advice: expect.any(String) });

    await ask('query Faulty { breakSpan }');
    expect(await logged('The span broke.')).toMatchObject({ level: 50 });
    await admin.query('select pg_terminate_backend($1)', [(await ask('{ pid }')).data.pid]);
    expect(await logged('terminating connection')).toMatchObject({
      level: 50,
      err: { client: '[Redacted]' },
    });

    const { answer, unlock } = await askLocked();
    child.kill('SIGTERM');
    await until(() =>
      send('{ __typename }').then(
        () => false,
        () => true,
      ),
    );
    await unlock();
    expect([await answer, await closed]).toEqual([{ data: { locked: true } }, [0, null]]);

    const spans = exported['/v1/traces']
      .flatMap((body) => JSON.parse(body).resourceSpans)
      .flatMap(({ scopeSpans }) => scopeSpans)
      .flatMap((scope) => scope.spans.map(({ name }) => name));
    expect(spans).toEqual(
      expect.arrayContaining(['query', 'GraphQL DataLoader Batch statements', 'Query.locked']),
    );
    expect(exported['/v1/metrics'].join()).toContain('graphql.server.request.duration');
  });

  // The page's own times pass side by side, in six seconds.
  test.runIf(isFullMatrix && !isGraphql17)(
    'ends a statement, an operation and a subscription in time',
    async () => {
      const { ask, askLocked, child, closed, printed, send } = await start();
      const stream = await send('subscription { once }', 'text/event-stream');
      const streamed = stream.text().catch(() => 'cut');
      const stuck = ask('{ stuck }');
      const { answer } = await askLocked();
      child.kill('SIGTERM');

      expect(codeOf(await answer)).toBe('INTERNAL_SERVER_ERROR');
      await printed('canceling statement due to statement timeout');
      expect([codeOf(await stuck), await streamed, await closed]).toEqual([
        'TIMEOUT',
        'cut',
        [0, null],
      ]);
    },
  );
});

test.runIf(isFullMatrix && !isGraphql17)(
  'it compiles in strict mode',
  { timeout: 180_000 },
  async () => {
    expect(await typeErrorsIn(extract('production', files))).toBe('');
  },
);
