import { once } from 'node:events';
import { PGlite } from '@electric-sql/pglite';
import { identifier } from '@electric-sql/pglite/template';
import { defineLoader } from 'graphql-sluice';
import { logContext, tagPg, useLogContext } from 'graphql-sluice/log-context';
import knex from 'knex';
import { Kysely, PostgresDialect, sql } from 'kysely';
import { Client, Pool, Query } from 'pg';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { gate, range } from '../support/async.ts';
import { callListener, inResolver } from './support.ts';

const connectionString = process.env.DATABASE_URL;

// The server answers with the text that it received.
const ECHO = 'select current_query() as text';
const ECHO_WITH_VALUE = `${ECHO} where $1 = 7`;
const comment = (name = 'Work') => `/*graphql_field='Query.work',graphql_operation='${name}'*/`;
const textOf = (result) => result.rows[0].text;
const viaCallback = (send) =>
  new Promise((resolve, reject) =>
    send((error, result) => (error ? reject(error) : resolve(result))),
  );

async function expectTaggedOnce(work, statement = ECHO) {
  const { calls, plugin } = callListener();
  const result = await inResolver(work, { plugins: [useLogContext(), plugin] });
  expect(textOf(result)).toBe(`${statement} ${comment()}`);
  expect(calls).toEqual([['Query.work', statement.replace('7', '?')]]);
}

describe.skipIf(!connectionString)('tagPg on Postgres', () => {
  function openPool(options) {
    const pool = tagPg(new Pool({ connectionString, max: 1 }), options);
    onTestFinished(() => (pool.ending ? undefined : pool.end()));
    return pool;
  }

  const openers = {
    'a pool': openPool,
    async "a pool's client"() {
      const client = await openPool().connect();
      onTestFinished(() => client.release());
      return client;
    },
    async 'a client'() {
      const client = tagPg(new Client({ connectionString }));
      await client.connect();
      onTestFinished(() => client.end());
      return client;
    },
  };

  class Template {
    values = [7];
    get text() {
      return ECHO_WITH_VALUE;
    }
  }

  describe.each(Object.keys(openers))('%s', (kind) => {
    const text = ECHO_WITH_VALUE;

    test.each([
      ['text and values', (db) => db.query(text, [7])],
      ['a frozen config', (db) => db.query(Object.freeze({ text, values: [7] }))],
      ['a config and values', (db) => db.query({ text }, [7])],
      ['a config with getters', (db) => db.query(new Template())],
      ['values and a callback', (db) => viaCallback((done) => db.query(text, [7], done))],
      ['a config and a callback', (db) => viaCallback((done) => db.query(new Template(), done))],
      ['a Query', (db) => viaCallback((done) => db.query(new Query(text, [7]), done))],
    ])('tags %s', async (_, send) => {
      const db = await openers[kind]();
      await expectTaggedOnce(() => send(db), text);
    });

    test('tags text alone, with or without a callback', async () => {
      const db = await openers[kind]();
      await expectTaggedOnce(() => db.query(ECHO));
      await expectTaggedOnce(() => viaCallback((done) => db.query(ECHO, done)));
    });

    test('records a named statement and leaves its text', async () => {
      const db = await openers[kind]();
      const { calls, plugin } = callListener();
      const plugins = [useLogContext(), plugin];
      for (const name of ['First', 'Second']) {
        const work = () => db.query({ name: 'echo', text: ECHO });
        expect(textOf(await inResolver(work, { name, plugins }))).toBe(ECHO);
      }
      expect(calls).toHaveLength(2);
    });

    test('tags a query sent from the callback of another', async () => {
      const db = await openers[kind]();
      await inResolver(() => db.query(ECHO), { name: 'Opener' });
      const work = () => viaCallback((done) => db.query(ECHO, () => db.query(ECHO, done)));
      expect(textOf(await inResolver(work))).toBe(`${ECHO} ${comment()}`);
    });

    test("passes on the server's error, and goes on tagging", async () => {
      const db = await openers[kind]();
      await expect(inResolver(() => db.query('select 1 / 0'))).rejects.toThrow('division by zero');
      await expectTaggedOnce(() => db.query(ECHO));
    });
  });

  test('a callback inside a config keeps its context', async () => {
    const client = await openers['a client']();
    const work = () =>
      new Promise((resolve) => client.query({ text: ECHO, callback: () => resolve(logContext()) }));
    expect(await inResolver(work)).toMatchObject({ field: 'Query.work' });
  });

  test('a Query still emits its rows', async () => {
    const client = await openers['a client']();
    const [row] = await inResolver(() => once(client.query(new Query(ECHO)), 'row'));
    expect(row.text).toBe(`${ECHO} ${comment()}`);
  });

  test.each([
    ['query', (pool) => pool.query(ECHO)],
    [
      'connect',
      (pool) => pool.connect().then((client) => client.query(ECHO).finally(client.release)),
    ],
    [
      'connect with a callback',
      (pool) =>
        viaCallback((done) =>
          pool.connect((_, client, release) => {
            client.query(ECHO, (error, result) => done(release() ?? error, result));
          }),
        ),
    ],
  ])('keeps the tags of each caller of %s that waited for a connection', async (_, send) => {
    const pool = openPool();
    const held = await inResolver(() => pool.connect(), { name: 'Holder' });
    const allWaiting = gate();
    const work = () => {
      const sent = send(pool);
      if (pool.waitingCount === 3) allWaiting.open();
      return sent;
    };
    const waiting = range(3).map((n) => inResolver(work, { name: `Q${n}` }));
    await allWaiting.opened;
    const outside = send(pool);
    await inResolver(() => held.release(), { name: 'Releaser' });
    const texts = (await Promise.all([...waiting, outside])).map(textOf);
    expect(texts).toEqual([...range(3).map((n) => `${ECHO} ${comment(`Q${n}`)}`), ECHO]);
  });

  test("a connection's events do not carry the name of the operation that opened it", async () => {
    const pool = openPool();
    const noticed = gate();
    pool.on('connect', (client) => client.on('notice', () => noticed.open(logContext())));
    await inResolver(() => pool.query(ECHO), { name: 'Opener' });
    await pool.query("do $$ begin raise notice 'hello'; end $$");
    expect(await noticed.opened).toEqual({});
  });

  test('tagging again replaces the options, also of open clients', async () => {
    const pool = openPool({ tags: { app: 'old' } });
    const client = await pool.connect();
    onTestFinished(() => client.release());
    expect(tagPg(pool, { tags: { app: 'new' }, prepend: true })).toBe(pool);
    expect(textOf(await client.query(ECHO))).toBe(`/*app='new'*/ ${ECHO}`);
  });

  test('a tag made of quotes and comment marks leaves the statement as it was', async () => {
    const { rows } = await openPool({ tags: { "*/'": "' */ , 2 as b /* $1" } }).query(
      'select 1 as a',
    );
    expect(rows).toEqual([{ a: 1 }]);
  });

  test('tags through Kysely, also in a transaction', async () => {
    const db = new Kysely({ dialect: new PostgresDialect({ pool: openPool() }) });
    await expectTaggedOnce(() => sql.raw(ECHO).execute(db));
    const work = () => db.transaction().execute((trx) => sql.raw(ECHO).execute(trx));
    expect(textOf(await inResolver(work))).toBe(`${ECHO} ${comment()}`);
  });

  test('tags a lazily started Knex builder in a batch', async () => {
    const afterCreate = (client, done) => done(null, tagPg(client));
    const db = knex({
      client: 'pg',
      connection: connectionString,
      pool: { min: 0, max: 1, afterCreate },
    });
    onTestFinished(() => db.destroy());
    const rows = defineLoader({
      name: 'rows',
      fetch: () => db.select(db.raw('current_query() as text')),
    });
    const loads = range(3).map((n) => inResolver(() => rows.load(1), { name: `Q${n}` }));
    expect((await Promise.all(loads)).map((row) => row.text)).toEqual(
      range(3).map(
        (n) =>
          `${ECHO} /*graphql_field='Query.work',graphql_loader='rows',graphql_operation='Q${n}'*/`,
      ),
    );
  });
});

describe('tagPg on PGlite', () => {
  let db;
  beforeAll(async () => {
    db = tagPg(await PGlite.create());
  });
  afterAll(() => db.close());

  const forms = [
    ['query', (db) => db.query(ECHO)],
    ['exec', (db) => db.exec(ECHO).then(([result]) => result)],
    ['sql', (db) => db.sql`select current_query() as text`],
  ];

  test.each(forms)('tags %s', (_, send) => expectTaggedOnce(() => send(db)));

  test.each(forms)('tags %s in a transaction', (_, send) =>
    expectTaggedOnce(() => db.transaction(send)),
  );

  test("keeps the values and names of a transaction's template", async () => {
    const send = (tx) => tx.sql`select current_query() as ${identifier`text`} where 7 = ${7};`;
    expect(textOf(await inResolver(() => db.transaction(send)))).toBe(
      `select current_query() as "text" where 7 = $1 ${comment()};`,
    );
  });

  test('records and does not comment without useLogContext', async () => {
    const { calls, plugin } = callListener();
    expect(textOf(await inResolver(() => db.query(ECHO), { plugins: [plugin] }))).toBe(ECHO);
    expect(calls).toEqual([['Query.work', ECHO]]);
  });
});
