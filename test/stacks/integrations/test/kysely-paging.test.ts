import { kyselyLoaders } from 'graphql-sluice/kysely';
import { CompiledQuery } from 'kysely';
import { afterAll, describe, expect, test } from 'vitest';
import { dialects, loadAll, open, walk } from './kysely-support.ts';
import { checkPaging, createItems } from './paging.ts';

const OTHER_TYPES = {
  postgres: [
    ['mood', "'sad'", "'glad'"],
    ['real', '0.1', '0.3'],
    ['numeric', '0.10000000000000000001', '0.10000000000000000002'],
    ['boolean', 'false', 'true'],
    ['bytea', "'\\x00ff'", "'\\xff00'"],
    ['timestamp', "'0044-03-15 BC'", "'infinity'"],
    ['char(4)', "'ab'", "'ac'"],
  ],
  mysql: [
    ["enum('sad', 'glad')", "'sad'", "'glad'"],
    ['float', '0.1', '0.3'],
    ['decimal(30, 20)', '0.10000000000000000001', '0.10000000000000000002'],
    ['boolean', 'false', 'true'],
    ['binary(2)', "x'00ff'", "x'ff00'"],
    ['bigint unsigned', '18446744073709551614', '18446744073709551615'],
  ],
  sqlite: [
    ['real', '0.3', '0.1 + 0.2'],
    ['blob', "x'00ff'", "x'ff00'"],
    ['', '10', "'1'"],
  ],
};

describe.each(dialects)('paging with Kysely on %s', async (dialect) => {
  const { db, run, close } = await open(dialect);
  afterAll(close);
  const load = kyselyLoaders(db);
  if (dialect === 'postgres') await run("create type mood as enum ('sad', 'glad')");

  test('gives what a plain ORDER BY gives', async () => {
    expect.hasAssertions();
    await run(createItems(dialect));
    await checkPaging({
      dialect,
      run,
      connection: (orderBy: any) => load.connection('items', 'parent_id', { orderBy }),
    });
  }, 300_000);

  test.each(OTHER_TYPES[dialect])(
    'keeps its place in a column of type "%s"',
    async (type, low, high) => {
      await run('drop table if exists things');
      await run(`create table things (id integer primary key, owner integer, amount ${type})`);
      await run(
        `insert into things values (1, 1, ${high}), (2, 1, ${low}), (3, 1, ${high}), (4, 1, ${low})`,
      );
      const connection = load.connection('things', 'owner', { orderBy: { amount: 'asc' } });
      expect(await walk(connection, 1)).toEqual([2, 4, 1, 3]);
      expect(await walk(connection, 1, 3)).toEqual([2, 4, 1, 3]);
    },
  );
});

const scansIn = (plan) =>
  [plan, ...(plan.Plans ?? []).flatMap(scansIn)].filter(
    (node) => node['Relation Name'] && node['Actual Loops'],
  );

test.runIf(dialects.includes('postgres'))(
  'on Postgres, a page among a million children reads only its rows',
  async ({ onTestFinished }) => {
    const { db, run, sent, close } = await open('postgres');
    onTestFinished(close);
    // Half of them tie on null, and the rest on five scores.
    await run(`create unlogged table posts as select id, case when id > 1000000 then 2 else 1 end as author_id,
    case when id % 2 = 0 then id % 10 end as score from generate_series(1, 1000050) id`);
    await run('create index on posts (author_id, score, id)');
    await run('analyze posts');
    const load = () => kyselyLoaders(db);
    const orderBy = { score: 'asc' } as const;
    const posts = load().connection('posts', 'author_id', { orderBy });
    const cursorOf = async (id: number) => {
      const only = load().connection('posts', 'author_id', {
        orderBy,
        where: (eb) => eb('id', '=', id),
      });
      return (await loadAll(only, [1]))[0].pageInfo.endCursor;
    };
    const [scored, unscored] = [await cursorOf(500_004), await cursorOf(500_001)];
    for (const args of [
      { first: 10 },
      { last: 10 },
      { first: 10, after: scored },
      { last: 10, before: scored },
      { first: 10, after: unscored },
      { last: 10, before: unscored },
      { first: 10, after: scored, before: unscored },
    ]) {
      sent.length = 0;
      expect((await loadAll(posts, [1, 2], args))[0].nodes).toHaveLength(10);
      const { sql, parameters } = sent.find((query) => query.sql.includes('lateral'))!;
      const { rows } = await db.executeQuery<any>(
        CompiledQuery.raw(`explain (analyze, format json) ${sql}`, [...parameters]),
      );
      const scans = scansIn(rows[0]['QUERY PLAN'][0].Plan);
      expect(scans.map((scan) => scan['Node Type'])).toEqual(
        scans.map(() => expect.stringMatching(/^Index/)),
      );
      const read = scans.map(
        (scan) =>
          (scan['Actual Rows'] + (scan['Rows Removed by Filter'] ?? 0)) * scan['Actual Loops'],
      );
      // For each of two parents: the page, the row past it, and the first row of each other range.
      expect(read.reduce((sum, count) => sum + count)).toBeLessThanOrEqual(2 * (11 + scans.length));
    }
  },
  120_000,
);
