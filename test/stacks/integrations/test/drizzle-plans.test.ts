// What each database reads for a page, and the types that only one of them has.
import { eq } from 'drizzle-orm';
import { mysqlEnum } from 'drizzle-orm/mysql-core';
import { integer, pgSchema, uuid, varchar } from 'drizzle-orm/pg-core';
import { withLoaders } from 'graphql-sluice';
import { drizzleLoaders } from 'graphql-sluice/drizzle';
import { expect, onTestFinished, test } from 'vitest';
import { DATABASES, open } from './drizzle-support.ts';

const [postgres, mysql, sqlite] = DATABASES;
const loadAll = (loader, keys, args = undefined) =>
  withLoaders(() => Promise.all(keys.map((key) => loader.load(key, args))));
const ids = ({ nodes }) => nodes.map(({ id }) => id);

async function opened(database) {
  const made = await open(database);
  onTestFinished(made.close);
  return { ...made, load: drizzleLoaders(made.db) };
}

/** The statements for a first page, and for the pages on either side of a row in the middle. */
async function pagesOver(database, numbers, size) {
  const { table, int } = database;
  const { load, run, sent } = await opened(database);
  await run('create table posts (id integer primary key, author_id integer, score integer)');
  await run(
    `insert into posts select n, case when n <= ${size} then 1 else n % 100 + 2 end, n % 50 from ${numbers(size + 2000)}`,
  );
  await run('create index by_author on posts (author_id, score, id)');
  await run(database === mysql ? 'analyze table posts' : 'analyze posts');
  const posts = table('posts', { id: int().primaryKey(), authorId: int(), score: int() });
  const where = ({ params }) => params && eq(posts.id, params);
  const connection = load.connection(posts.authorId, { orderBy: { score: 'desc' }, where });
  const [{ pageInfo }] = await loadAll(connection.for(size / 2 + 25), [1]);
  sent.length = 0;
  for (const args of [
    { first: 10 },
    { first: 10, after: pageInfo.endCursor },
    { last: 10, before: pageInfo.endCursor },
  ]) {
    expect((await loadAll(connection, [1, 2, 3], args))[0].nodes).toHaveLength(10);
  }
  const statements = sent.filter(({ text }) => !text.includes('count('));
  expect(statements).toHaveLength(3);
  return { run, statements };
}

const stepsOf = (plan) => [plan, ...(plan.Plans ?? []).flatMap(stepsOf)];

test.runIf(postgres.isThere)(
  'Postgres reads only the pages, though a parent has a million children',
  async () => {
    const { run, statements } = await pagesOver(
      postgres,
      (last) => `generate_series(1, ${last}) n`,
      1e6,
    );
    for (const { text, values } of statements) {
      expect(text).toContain('join lateral');
      const [explained] = await run(`explain (analyze, format json) ${text}`, values);
      const scans = stepsOf(explained['QUERY PLAN'][0].Plan).filter(
        (step) => step['Relation Name'] === 'posts',
      );
      expect(new Set(scans.map((scan) => scan['Index Name']))).toEqual(new Set(['by_author']));
      const read = scans.map(
        (scan) =>
          (scan['Actual Rows'] + (scan['Rows Removed by Filter'] ?? 0)) * scan['Actual Loops'],
      );
      // Three parents, up to three ranges each, and one row more than a page.
      expect(read.reduce((sum, rows) => sum + rows)).toBeLessThanOrEqual(3 * 3 * 11);
    }
  },
  120_000,
);

test.runIf(mysql.isThere)('MariaDB reads only the pages', async () => {
  const { run, statements } = await pagesOver(
    mysql,
    (last) => `(select seq as n from seq_1_to_${last}) numbers`,
    50_000,
  );
  for (const { text, values } of statements) {
    await run('flush status');
    await run(text, values);
    const counters = await run("show session status like 'Handler_read%'");
    expect(counters.reduce((sum, { Value }) => sum + Number(Value), 0)).toBeLessThan(200);
  }
});

test('SQLite only searches indexes', async () => {
  const { run, statements } = await pagesOver(
    sqlite,
    (last) =>
      `(with recursive numbers (n) as (select 1 union all select n + 1 from numbers limit ${last}) select n from numbers)`,
    50_000,
  );
  for (const { text, values } of statements) {
    const steps = (await run(`explain query plan ${text}`, values)).map(({ detail }) => detail);
    const reads = steps.filter((step) => /\bposts\b/.test(step));
    expect(reads).not.toEqual([]);
    for (const read of reads)
      expect(read).toMatch(/^SEARCH posts USING (COVERING INDEX by_author|INTEGER PRIMARY KEY)/);
  }
});

test.runIf(postgres.isThere)(
  'keys of a UUID, an enum and a varchar, in a named schema',
  async () => {
    const { load, run, name } = await opened(postgres);
    const owner = 'abcdef00-0000-4000-8000-000000000000';
    await run("create type mood as enum ('sad', 'glad')");
    await run(
      'create table notes (id integer primary key, owner uuid, mood mood, code varchar(2))',
    );
    await run(
      `insert into notes values (1, '${owner}', 'glad', 'ab'), (2, '${owner}', 'sad', 'cd')`,
    );
    const schema = pgSchema(name);
    const mood = schema.enum('mood', ['sad', 'glad']);
    const notes = schema.table('notes', {
      id: integer().primaryKey(),
      owner: uuid(),
      mood: mood(),
      code: varchar({ length: 2 }),
    });
    const found = async (column, keys) =>
      (await loadAll(load.connection(column, { orderBy: { mood: 'asc' } }), keys)).map(ids);
    expect(await found(notes.owner, [owner, owner.toUpperCase(), 'abc'])).toEqual([
      [2, 1],
      [2, 1],
      [],
    ]);
    expect(await found(notes.mood, ['glad', 'abc'])).toEqual([[1], []]);
    expect(await found(notes.code, ['abc', 'cd'])).toEqual([[], [2]]);
  },
);

test.runIf(mysql.isThere)("MySQL pages by an enum's own order", async () => {
  const { load, run } = await opened(mysql);
  await run(
    "create table notes (id integer primary key, owner integer, mood enum('sad', 'glad', 'mad'))",
  );
  await run("insert into notes values (1, 1, 'mad'), (2, 1, 'glad'), (3, 1, 'sad')");
  const notes = mysql.table('notes', {
    id: mysql.int().primaryKey(),
    owner: mysql.int(),
    mood: mysqlEnum(['sad', 'glad', 'mad']),
  });
  const connection = load.connection(notes.owner, { orderBy: { mood: 'asc' } });
  const [first] = await loadAll(connection, [1, 2], { first: 2 });
  const [rest] = await loadAll(connection, [1, 2], { after: first.pageInfo.endCursor });
  expect([ids(first), ids(rest)]).toEqual([[3, 2], [1]]);
});
