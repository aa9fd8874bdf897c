import { defineConnection } from 'graphql-sluice';
import { kyselyLoaders } from 'graphql-sluice/kysely';
import { CamelCasePlugin, sql } from 'kysely';
import { afterAll, beforeEach, describe, expect, test } from 'vitest';
import { dialects, loadAll, open, walk } from './kysely-support.ts';

const UUID = '0b7e6f0c-3c1d-4f6a-9a55-0123456789ab';
const ids = (rows) => rows.map(({ id }) => id);
const paged = (pages) => pages.map(({ nodes, totalCount }) => [ids(nodes), totalCount]);

describe.each(dialects)('kyselyLoaders on %s', async (dialect) => {
  const { db, run, sent, namespace, close } = await open(dialect);
  afterAll(close);
  beforeEach(() => void (sent.length = 0));
  await run(
    `create table posts (id integer primary key, author_id integer, shop varchar(9), token ${dialect === 'postgres' ? 'uuid' : 'char(36)'})`,
  );
  await run(
    `insert into posts values (1, 1, 'a', '${UUID}'), (2, 1, '7', null), (3, 2, 'a', null), (4, 0, 'a', null), (5, 1, 'a', null)`,
  );
  await run('create table post_tags (id integer, tag_id integer, post_id integer)');
  await run('insert into post_tags values (91, 10, 1), (92, 10, 3), (93, 20, 3), (94, 10, 5)');
  const load = kyselyLoaders(db);
  const through = { table: 'post_tags', from: 'tag_id', to: 'post_id' };

  test('each verb sends one statement for a batch', async () => {
    const orderBy = { id: 'desc' } as const;
    expect(await loadAll(load.one('posts', 'id'), [3, 9, null])).toEqual([
      { id: 3, author_id: 2, shop: 'a', token: null },
      null,
      null,
    ]);
    expect(
      (await loadAll(load.many('posts', 'author_id', { orderBy }), [1, '2', 9])).map(ids),
    ).toEqual([[5, 2, 1], [3], []]);
    expect(await loadAll(load.count('posts', 'author_id'), [1, 2n, 9])).toEqual([3, 1, 0]);
    expect(sent).toHaveLength(3);
    const pages = await loadAll(load.connection('posts', 'author_id', { orderBy }), [1, 2, 9], {
      first: 2,
    });
    expect(paged(pages)).toEqual([
      [[5, 2], 3],
      [[3], 1],
      [[], 0],
    ]);
    expect(Object.keys(pages[0].nodes[0])).toEqual(['id', 'author_id', 'shop', 'token']);
    expect(sent).toHaveLength(5);
  });

  test('a key of the wrong type finds no row, and the others find theirs', async () => {
    const wrong = [
      'abc',
      '1abc',
      '',
      1.5,
      NaN,
      2 ** 31,
      10n ** 30n,
      true,
      {},
      [1],
      'a\0',
      new Date(0),
    ];
    const keys = [2, ...wrong];
    expect((await loadAll(load.many('posts', 'author_id'), keys)).map(ids)).toEqual([
      [3],
      ...wrong.map(() => []),
    ]);
    expect(paged(await loadAll(load.connection('posts', 'author_id'), keys))).toEqual([
      [[3], 1],
      ...wrong.map(() => [[], 0]),
    ]);
    expect(await loadAll(load.count('posts', 'token'), [UUID, 0, ...wrong])).toEqual([
      1,
      0,
      ...wrong.map(() => 0),
    ]);
    expect(paged(await loadAll(load.connection('posts', 'shop'), [0, 7]))).toEqual([
      [[], 0],
      [[2], 1],
    ]);
  });

  test('a filter gets params and the context, and its `or` stays inside it', async () => {
    const where = (_, { params, context }) =>
      params && sql<boolean>`id = ${params} or id = ${context.also}`;
    const many = load.many('posts', 'author_id', { where });
    expect(ids((await loadAll(many, [1], {}, {}))[0])).toHaveLength(3);
    expect((await loadAll(many.for(2), [1, 2], {}, { also: 3 })).map(ids)).toEqual([[2], [3]]);
    const connection = load.connection('posts', 'author_id', { where }).for(2);
    expect(paged(await loadAll(connection, [1, 2], {}, { also: 3 }))).toEqual([
      [[2], 1],
      [[3], 1],
    ]);
    await expect(
      loadAll(load.many('posts', 'id', { where: (async () => {}) as never }), [1]),
    ).rejects.toThrow('must not be async');
  });

  test('chosen columns need not include the key or the order', async () => {
    expect(await loadAll(load.one('posts', 'id', { columns: ['shop'] }), [2])).toEqual([
      { id: 2, shop: '7' },
    ]);
    const connection = load.connection('posts', 'author_id', {
      columns: ['id'],
      orderBy: { shop: 'desc' },
    });
    expect((await loadAll(connection, [2]))[0].nodes).toEqual([{ id: 3 }]);
    expect(await walk(connection, 1)).toEqual([5, 1, 2]);
  });

  test('a composite key is an array', async () => {
    const on = ['author_id', 'shop'] as const;
    const keys = [[1, 'a'], [1, '7'], [2, '7'], ['x', 'a'], [1], 1];
    expect(
      (await loadAll(load.many('posts', on, { orderBy: { id: 'asc' } }), keys)).map(ids),
    ).toEqual([[1, 5], [2], [], [], [], []]);
    expect(
      paged(await loadAll(load.connection('posts', on), keys.slice(0, 4), { last: 1 })),
    ).toEqual([
      [[5], 2],
      [[2], 1],
      [[], 0],
      [[], 0],
    ]);
  });

  test('a join table gives a row to each of its keys', async () => {
    const where = (eb) => eb('id', '<', 5);
    const many = load.many('posts', 'id', {
      through,
      where,
      columns: ['id'],
      orderBy: { id: 'asc' },
    });
    expect(await loadAll(many, [10, 20, 'x'])).toEqual([[{ id: 1 }, { id: 3 }], [{ id: 3 }], []]);
    const connection = load.connection('posts', 'id', { through, orderBy: { author_id: 'desc' } });
    expect(paged(await loadAll(connection, [10, 20], { first: 2 }))).toEqual([
      [[3, 5], 3],
      [[3], 1],
    ]);
    expect(await walk(connection, 10)).toEqual([3, 5, 1]);
  });

  test("follows the database's plugins", async () => {
    const camel = kyselyLoaders(
      db.withPlugin(new CamelCasePlugin()).withSchema(dialect === 'sqlite' ? 'main' : namespace),
    );
    const link = { table: 'postTags', from: 'tagId', to: 'postId' };
    const connection = camel.connection('posts', 'id', {
      through: link,
      orderBy: { authorId: 'desc' },
    });
    expect(await walk(connection, 10)).toEqual([3, 5, 1]);
    expect(await loadAll(camel.one('postTags', 'tagId'), [20, 'x'])).toEqual([
      { id: 93, tagId: 20, postId: 3 },
      null,
    ]);
  });

  test('takes a transaction from the context', async () => {
    const count = kyselyLoaders((context: any) => context.db).count('posts', 'author_id');
    const trx = await db.startTransaction().execute();
    await trx.insertInto('posts').values({ id: 6, author_id: 2 }).execute();
    const inside = loadAll(count, ['abc', 2], {}, { db: trx });
    expect(await inside.finally(() => trx.rollback().execute())).toEqual([0, 2]);
    expect(await loadAll(count, [2], {}, { db })).toEqual([1]);
    await expect(loadAll(count, [2])).rejects.toThrow('must return a database');
  });

  test('stays within the limits on parameters and unions', async () => {
    const keys = Array.from({ length: 70_000 }, (_, at) => 70_000 - at);
    expect(
      (await loadAll(load.count('posts', 'author_id', { maxBatchSize: Infinity }), keys)).slice(-3),
    ).toEqual([0, 1, 3]);
    sent.length = 0;
    const pages = await loadAll(load.connection('posts', 'author_id'), keys.slice(-1000), {
      first: 1,
    });
    expect(paged(pages.slice(-2))).toEqual([
      [[3], 1],
      [[1], 3],
    ]);
    expect(sent).toHaveLength(2);
    const where = (eb) => eb('id', 'in', keys.slice(-400));
    const filtered = await loadAll(
      load.connection('posts', 'author_id', { where }),
      keys.slice(-200),
      { first: 1 },
    );
    expect(paged(filtered.slice(-2))).toEqual([
      [[3], 1],
      [[1], 3],
    ]);
  });

  test.each([[[]], [['abc']], [['1', '2']], [[new Date(0)]], [[true]]])(
    'refuses a cursor with the position %j',
    async (position) => {
      const forger = defineConnection({
        name: 'posts',
        fetch: () => [{}],
        groupBy: () => 1,
        cursor: () => position,
      });
      const after = (await loadAll(forger, [1]))[0].pageInfo.endCursor;
      const connection = load.connection('posts', 'author_id', { name: 'posts' });
      await expect(loadAll(connection, [1], { after })).rejects.toMatchObject({
        extensions: { code: 'INVALID_CURSOR' },
      });
      expect(sent.filter((query) => query.sql.includes('limit'))).toEqual([]);
    },
  );
});

test('checks its arguments, and names each loader apart', async () => {
  const { db, close } = await open('sqlite');
  const load: any = kyselyLoaders(db);
  expect([1, 2].map(() => load.many('posts', 'author_id').name)).toEqual([
    'posts.many.author_id',
    'posts.many.author_id.2',
  ]);
  expect(() => kyselyLoaders({} as never)).toThrow('takes a database');
  expect(() => kyselyLoaders(() => db).one('posts', 'id', { shared: true })).toThrow(
    'has no context',
  );
  expect(() => load.one('posts')).toThrow('"column" must be');
  expect(() => load.count('posts', 'id', { orderBy: {} })).toThrow('has no option "orderBy"');
  expect(() => load.many('posts', 'id', { orderBy: { id: 'down' } })).toThrow('"orderBy" must be');
  expect(() =>
    load.many('posts', 'id', { through: { table: 'a', from: 'b', to: ['c', 'd'] } }),
  ).toThrow('"through.to"');
  await close();
});
