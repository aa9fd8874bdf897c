import { frames, Scope } from '@sluice/core';
import { defineLoader, useLoaders, useTimeout, withLoaders } from 'graphql-sluice';
import { tagPg, useLogContext } from 'graphql-sluice/log-context';
import { createSchema } from 'graphql-yoga';
import { Kysely, PostgresDialect, sql } from 'kysely';
import { Client, Pool } from 'pg';
import { describe, expect, onTestFinished, test } from 'vitest';
import { collect, gate, range } from '../support/async.ts';
import { hosts } from '../support/hosts.ts';
import { catchingRejections } from '../support/rejections.ts';
import { inResolver } from './support.ts';

const connectionString = process.env.DATABASE_URL;
const DROPPED = 'STATEMENT_DROPPED';
const COUNT = "select nextval('sent')";
const outcomeOf = (promise) => promise.then(() => 'sent').catch((error) => error.code);

/** A pool whose one connection is taken. `drain` frees it, and counts what Postgres then ran. */
async function busyPool(options = {}) {
  const pool = new Pool({ connectionString, max: 1, ...options });
  tagPg(pool, { dropAbandoned: true });
  onTestFinished(() => pool.end());
  const held = await pool.connect();
  await held.query('create temporary sequence sent minvalue 0');
  async function drain() {
    held.release();
    const { rows } = await pool.query(COUNT);
    expect([pool.totalCount, pool.idleCount, pool.waitingCount]).toEqual([1, 1, 0]);
    return Number(rows[0].nextval);
  }
  return { pool, drain };
}

function serve(host, work, ms = 30) {
  const schema = createSchema({
    typeDefs:
      'type Query { work: Int } type Mutation { work: Int } type Subscription { work: Int }',
    resolvers: {
      Query: { work },
      Mutation: { work },
      Subscription: {
        work: {
          subscribe: async function* () {
            yield 1;
          },
          resolve: work,
        },
      },
    },
  });
  return host.start({ schema, plugins: [useLoaders(), useTimeout({ ms }), useLogContext()] });
}

const forms = {
  query: (pool) => pool.query(COUNT),
  'query with a callback': (pool) =>
    new Promise((resolve, reject) =>
      pool.query(COUNT, (error) => (error ? reject(error) : resolve())),
    ),
  connect: (pool) => pool.connect().then((client) => client.query(COUNT).finally(client.release)),
  'connect with a callback': (pool) =>
    new Promise((resolve, reject) =>
      pool.connect((error, client, done) =>
        error ? (done(), reject(error)) : client.query(COUNT, () => resolve(done())),
      ),
    ),
  Kysely: (pool) => sql.raw(COUNT).execute(new Kysely({ dialect: new PostgresDialect({ pool }) })),
};

test('dropAbandoned takes a boolean, and a pool', () => {
  expect(() => tagPg(new Pool(), { dropAbandoned: 1 })).toThrow('must be true or false');
  expect(() => tagPg(new Client(), { dropAbandoned: true })).toThrow('needs a pg Pool');
});

describe.skipIf(!connectionString)('dropAbandoned', () => {
  describe.each(Object.entries(forms))('%s', (_, send) => {
    test.each([
      ['query', DROPPED, 0],
      ['subscription', DROPPED, 0],
      ['mutation', 'sent', 1],
    ])('of a %s that timed out is %s', async (type, expected, count) => {
      for (const host of hosts) {
        const { pool, drain } = await busyPool({ connectionTimeoutMillis: 10_000 });
        let sent;
        const server = serve(host, () => (sent = send(pool)), 60);
        const { rejections } = await catchingRejections(async () => {
          await collect(server.stream(`${type} { work }`));
          expect(await drain()).toBe(count);
        });
        expect([await outcomeOf(sent), rejections]).toEqual([expected, []]);
      }
    });

    test('is dropped at once when it starts after the answer', async () => {
      const { pool, drain } = await busyPool();
      const { opened, open } = gate();
      const [late] = await inResolver(() => [opened.then(() => send(pool))]);
      open();
      expect([await outcomeOf(late), await drain()]).toEqual([DROPPED, 0]);
    });
  });

  test.each(hosts)('drops when the client has gone, on $name', async (host) => {
    const { pool, drain } = await busyPool();
    const [client, started] = [new AbortController(), gate()];
    const server = serve(host, () => (started.open(), pool.query(COUNT)), Infinity);
    const answer = outcomeOf(server.execute('{ work }', { signal: client.signal }));
    await started.opened;
    client.abort();
    await answer;
    expect(await drain()).toBe(0);
  });

  test('drops thousands without a checkout, and serves those between them', async () => {
    const { pool, drain } = await busyPool();
    const flood = () => inResolver(() => range(2000).forEach(() => void pool.query(COUNT)));
    let checkouts = 0;
    pool.on('acquire', () => checkouts++);
    const { result, rejections } = await catchingRejections(async () => {
      await flood();
      const started = gate();
      const live = inResolver(() => (started.open(), pool.query(COUNT)));
      await started.opened;
      await flood();
      await withLoaders(() => void pool.query(COUNT));
      return (await Promise.all([drain(), live]))[0];
    });
    expect([result, checkouts, rejections]).toEqual([2, 3, []]);
  });

  test('only a drop is exempt from unhandled rejections, also down a chain', async () => {
    const { pool, drain } = await busyPool();
    const { rejections } = await catchingRejections(async () => {
      await inResolver(() => void pool.query(COUNT).then(String).finally(String));
      await inResolver(() => void pool.connect());
      await drain();
      await inResolver(() => (void pool.query('select 1 / 0'), pool.query('select 1')));
    });
    expect(rejections.map(({ message }) => message)).toEqual(['division by zero']);
  });

  test('a transaction that has its client runs to its end', async () => {
    const { pool, drain } = await busyPool();
    await drain();
    const { opened, open } = gate();
    const [rest] = await inResolver(async () => {
      const client = await pool.connect();
      await client.query('begin');
      return [opened.then(() => client.query(`${COUNT}; commit`)).finally(client.release)];
    });
    open();
    expect(await outcomeOf(rest)).toBe('sent');
  });

  test('a connection that was opened for an ended query goes back to the pool', async () => {
    const { opened, open } = gate();
    const pool = new Pool({ connectionString, onConnect: () => opened });
    tagPg(pool, { dropAbandoned: true });
    onTestFinished(() => pool.end());
    const [sent] = await inResolver(() => [pool.query('select 1')]);
    open();
    expect([await outcomeOf(sent), pool.totalCount, pool.idleCount]).toEqual([DROPPED, 1, 1]);
  });

  test("drops a loader's fetch", async () => {
    const { pool, drain } = await busyPool();
    let sent;
    const rows = defineLoader({ name: 'rows', fetch: () => (sent = pool.query(COUNT)) });
    await serve(hosts[0], () => rows.load(1), 60).execute('{ work }');
    expect([await drain(), await outcomeOf(sent)]).toEqual([0, DROPPED]);
  });

  const scopeOf = (type, ended) => Object.assign(new Scope(type && { type }), { ended });
  const [over, running] = [scopeOf('query', true), scopeOf('query', false)];

  test.each([
    ['ended queries', { scopes: [over, over] }, 0],
    ['a running query', { scopes: [over, running] }, 1],
    ['a query that joined later', { scopes: [over], waiters: [{ scope: running }] }, 1],
    ['a mutation', { scopes: [over, scopeOf('mutation', true)] }, 1],
    ['a job', { scopes: [scopeOf(undefined, true)] }, 1],
    ["a subscription's source", { scopes: [scopeOf('subscription', true)] }, 1],
    ['ended sharers', { scopes: [scopeOf(undefined, false)], sharers: [over] }, 0],
    ['a running sharer', { scopes: [over], sharers: [over, running] }, 1],
  ])('a batch for %s', async (_, members, count) => {
    const { pool, drain } = await busyPool();
    const batch = { kind: 'batch', waiters: [], scope: members.scopes[0], ...members };
    frames.run(batch, () => void pool.query(COUNT));
    expect(await drain()).toBe(count);
  });

  test('tagging again turns it off', async () => {
    const { pool, drain } = await busyPool();
    tagPg(pool);
    await inResolver(() => void pool.query(COUNT));
    expect(await drain()).toBe(1);
  });
});
