import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  currentSignal,
  defineLoader,
  tagPg,
  useBreadthFirst,
  useLoaders,
  useTimeout,
} from 'graphql-sluice';
import { createSchema, createYoga } from 'graphql-yoga';
import { Client } from 'pg';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { never, range, sleep } from '../support/async.ts';
import { listen } from '../support/http.ts';
import { codeBlocks, extract } from './extract.ts';

const { DATABASE_URL } = process.env;
const POOL_SIZE = 10;
const SLEEP = `select pg_sleep(60) as "${randomUUID()}"`;

describe.skipIf(!DATABASE_URL)('the recipe that cancels a pg statement', () => {
  let admin, pool, query;

  beforeAll(async () => {
    const { text } = codeBlocks(readFileSync('docs/recipes.md', 'utf8')).find((block) =>
      block.text.includes("from 'pg'"),
    );
    const folder = extract('cancel-pg', { 'recipe.ts': text });
    ({ pool, query } = await import(join(folder, 'recipe.ts')));
    tagPg(pool);
    admin = new Client(DATABASE_URL);
    await admin.connect();
  });

  afterAll(() => Promise.all([admin.end(), pool.end()]));

  const SLEEPERS = "from pg_stat_activity where state = 'active' and starts_with(query, $1)";
  const countSleepers = async () => (await admin.query(`select ${SLEEPERS}`, [SLEEP])).rowCount;
  const endSleepers = () => admin.query(`select pg_terminate_backend(pid) ${SLEEPERS}`, [SLEEP]);
  const untilSleeping = (count) =>
    vi.waitUntil(async () => (await countSleepers()) === count, { timeout: 10_000, interval: 10 });

  async function expectStopped() {
    await untilSleeping(0);
    await vi.waitUntil(() => pool.idleCount === pool.totalCount && pool.waitingCount === 0, 10_000);
    expect((await query('select $1::int as one', [1])).rows).toEqual([{ one: 1 }]);
  }

  /** Starts an operation over HTTP, in which each `work` and each batch of `loaded` calls `work`. */
  async function start(source, work = () => query(SLEEP), ms = Infinity) {
    const loader = defineLoader({ name: 'sleepers', fetch: async (ids) => (await work(), ids) });
    const schema = createSchema({
      typeDefs: 'type Query { work: Int, loaded: Int } type Mutation { work: Int }',
      resolvers: { Query: { work, loaded: loader.field(() => 1) }, Mutation: { work } },
    });
    const plugins = [useBreadthFirst(), useLoaders(), useTimeout({ ms })];
    const { address } = await listen(createYoga({ schema, plugins, logging: false }));
    const client = new AbortController();
    const answer = fetch(`http://${address}`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ query: source }),
      signal: client.signal,
    }).then(
      (response) => response.json(),
      () => 'gone',
    );
    return { answer, disconnect: () => client.abort() };
  }

  test('stops it at the deadline', async () => {
    const { answer } = await start('{ work loaded }', undefined, 2000);
    await untilSleeping(2);
    const codes = (await answer).errors.map(({ extensions }) => extensions.code);
    expect(codes).toEqual(['TIMEOUT', 'TIMEOUT']);
    await expectStopped();
  });

  test.each(['{ work }', '{ loaded }', 'mutation { work }'])(
    'stops it when the client of %s goes',
    async (source) => {
      const { disconnect } = await start(source);
      await untilSleeping(1);
      disconnect();
      await expectStopped();
    },
  );

  test('stops a full pool, and sends none of those that waited', async () => {
    const { disconnect } = await start(`{ ${range(POOL_SIZE + 5).map((id) => `a${id}: work`)} }`);
    await untilSleeping(POOL_SIZE);
    expect(pool.waitingCount).toBe(5);
    const bystander = query('select 1');
    disconnect();
    expect((await bystander).rowCount).toBe(1);
    await expectStopped();
  });

  test('leaves alone the next statement on a connection that it has given back', async () => {
    let used;
    const { disconnect } = await start('{ work }', async () => {
      used = {
        signal: currentSignal(),
        ...(await query('select pg_backend_pid() as pid')).rows[0],
      };
      await never();
    });
    await vi.waitUntil(() => used, 10_000);
    const next = await pool.connect();
    onTestFinished(() => next.release());
    disconnect();
    await vi.waitUntil(() => used.signal.aborted, 10_000);
    expect((await next.query('select pg_backend_pid() as pid')).rows).toEqual([{ pid: used.pid }]);
  });

  test('survives a connection that breaks', async () => {
    const outcome = query(SLEEP).catch((error) => error);
    await untilSleeping(1);
    // A crash of the server gives no notice, unlike pg_terminate_backend.
    for (const client of pool._clients) {
      if (!client.readyForQuery) client.connection.stream.destroy();
    }
    expect((await outcome).message).toBe('Connection terminated unexpectedly');
    await expectStopped();
  });

  test('needs its setting', async () => {
    onTestFinished(endSleepers);
    const client = new Client(DATABASE_URL);
    await client.connect();
    const outcome = client.query(SLEEP).catch(() => {});
    await untilSleeping(1);
    await Promise.all([client.end(), outcome]);
    await sleep(300);
    expect(await countSleepers()).toBe(1);
  });
});
