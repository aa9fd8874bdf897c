import { aliasedTable, eq, gt, sql } from 'drizzle-orm';
import { withLoaders } from 'graphql-sluice';
import { drizzleLoaders } from 'graphql-sluice/drizzle';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { DATABASES, open } from './drizzle-support.ts';
import { checkPaging, createItems } from './paging.ts';

const day = (number) => new Date(Date.UTC(2024, 0, number));
const ids = (rows) => rows.map(({ id }) => id);
const loadAll = (loader, keys, args = undefined, context = {}) =>
  withLoaders(() => Promise.all(keys.map((key) => loader.load(key, args))), context);

for (const database of DATABASES) {
  const { dialect, table, primaryKey, int, text, flag, time, big } = database;
  const posts = table('posts', {
    id: int().primaryKey(),
    authorId: int(),
    title: text(),
    isDraft: flag(),
    createdAt: time(),
  });
  const likes = table('likes', { id: int(), userId: int(), postId: int() }, (own) => [
    primaryKey({ columns: [own.userId, own.postId] }),
  ]);
  const items = table('items', {
    id: int().primaryKey(),
    parent_id: int().notNull(),
    score: int(),
    label: text(),
    seen_at: time(),
    big: big(),
  });
  const through = { from: likes.userId, to: likes.postId };
  const POSTS = [
    { id: 1, authorId: 1, title: 'a', isDraft: false, createdAt: day(3) },
    { id: 2, authorId: 1, title: 'b', isDraft: true, createdAt: day(1) },
    { id: 3, authorId: 1, title: '7', isDraft: false, createdAt: day(2) },
    { id: 4, authorId: 2, title: 'a', isDraft: false, createdAt: day(2) },
  ];

  describe.runIf(database.isThere)(`Drizzle on ${dialect}`, () => {
    let db, run, sent, close, load;

    beforeAll(async () => {
      ({ db, run, sent, close } = await open(database));
      load = drizzleLoaders(db);
      await run(createItems(dialect));
      await run(
        `create table posts (id integer primary key, author_id integer, title varchar(20), is_draft boolean, created_at ${posts.createdAt.getSQLType()})`,
      );
      await run(
        'create table likes (id integer, user_id integer, post_id integer, primary key (user_id, post_id))',
      );
      await run('insert into likes values (9, 7, 1), (9, 7, 2), (9, 7, 4), (9, 8, 4)');
      await db.insert(posts).values(POSTS);
    });
    beforeEach(() => void (sent.length = 0));
    afterAll(() => close());

    test('each verb sends one statement, and gives rows as Drizzle decodes them', async () => {
      const orderBy = { createdAt: 'desc' };
      expect(await loadAll(load.one(posts.id), [2, '1', 9])).toEqual([POSTS[1], POSTS[0], null]);
      expect((await loadAll(load.many(posts.authorId, { orderBy }), [1, 2, 9])).map(ids)).toEqual([
        [1, 3, 2],
        [4],
        [],
      ]);
      expect(await loadAll(load.count(posts.authorId), [1, 2, 9])).toEqual([3, 1, 0]);
      expect(sent).toHaveLength(3);
      const pages = await loadAll(load.connection(posts.authorId, { orderBy }), [1, '2', 9], {
        first: 2,
      });
      expect(pages.map(({ nodes }) => nodes)).toEqual([[POSTS[0], POSTS[2]], [POSTS[3]], []]);
      expect(pages.map(({ totalCount }) => totalCount)).toEqual([3, 1, 0]);
      expect(sent).toHaveLength(5);
    });

    test('paging gives what ORDER BY gives', async () => {
      const connection = (orderBy) =>
        load.connection(items.parent_id, { orderBy, columns: ['id'] });
      await expect(checkPaging({ dialect, run, connection })).resolves.toBeUndefined();
    }, 300_000);

    test('rows have just the chosen columns', async () => {
      const options = { columns: ['title'], orderBy: { createdAt: 'asc' } };
      expect(await loadAll(load.many(posts.authorId, options), [2])).toEqual([[{ title: 'a' }]]);
      const [{ nodes }] = await loadAll(load.connection(posts.authorId, options), [2]);
      expect(nodes).toEqual([{ title: 'a' }]);
    });

    test('a filter reads params and the context, and its "or" stays within the key', async () => {
      const where = ({ params, context }) =>
        sql`${posts.title} = ${params} or ${posts.id} = ${context.id}`;
      const filtered = (verb, args) =>
        loadAll(load[verb](posts.authorId, { where }).for('b'), [1, 2], args, { id: 4 });
      expect((await filtered('many')).map(ids)).toEqual([[2], [4]]);
      expect(await filtered('count')).toEqual([1, 1]);
      expect((await filtered('connection', {})).map(({ nodes }) => ids(nodes))).toEqual([[2], [4]]);
      expect(await loadAll(load.count(posts.authorId, { where: gt(posts.id, 2) }), [1])).toEqual([
        1,
      ]);
    });

    test('a filter that gives no condition fails, rather than letting all rows through', async () => {
      const loader = load.many(posts.authorId, { where: async () => eq(posts.id, 1) });
      await expect(loadAll(loader, [1])).rejects.toThrow('"where" must return a condition');
    });

    test('composite keys', async () => {
      const key = [posts.authorId, posts.isDraft];
      const keys = [[1, false], [1, true], [2, true], [1, 'abc'], [1], 1];
      const expected = [[1, 3], [2], [], [], [], []];
      expect((await loadAll(load.many(key, { orderBy: { id: 'asc' } }), keys)).map(ids)).toEqual(
        expected,
      );
      const pages = await loadAll(load.connection(key), keys);
      expect(pages.map(({ nodes }) => ids(nodes))).toEqual(expected);
      expect(pages.map(({ totalCount }) => totalCount)).toEqual([2, 1, 0, 0, 0, 0]);
    });

    test('a composite primary key breaks ties, or the named columns do', async () => {
      const unkeyed = table('likes', { id: int(), userId: int(), postId: int() });
      for (const liked of [
        load.connection(likes.userId, { orderBy: { id: 'desc' } }),
        load.connection(unkeyed.userId, { orderBy: { id: 'desc' }, primaryKey: 'postId' }),
      ]) {
        const [first] = await loadAll(liked, [7], { first: 1 });
        const [rest] = await loadAll(liked, [7], { after: first.pageInfo.endCursor });
        expect([...first.nodes, ...rest.nodes].map(({ postId }) => postId)).toEqual([4, 2, 1]);
      }
      expect(() => load.connection(unkeyed.userId)).toThrow('no primary key');
    });

    test('a join table', async () => {
      const options = { through, orderBy: { createdAt: 'asc' } };
      expect(await loadAll(load.many(posts.id, options), [7, 8, 9])).toEqual([
        [POSTS[1], POSTS[3], POSTS[0]],
        [POSTS[3]],
        [],
      ]);
      const liked = load.connection(posts.id, options);
      const [first] = await loadAll(liked, [7], { first: 1 });
      const pages = await loadAll(liked, [7, 8], { after: first.pageInfo.endCursor });
      expect(pages.map(({ nodes, totalCount }) => [ids(nodes), totalCount])).toEqual([
        [[4, 1], 3],
        [[4], 1],
      ]);
    });

    test('an alias of a table', async () => {
      const [{ nodes }] = await loadAll(
        load.connection(aliasedTable(posts, 'written').authorId),
        [2],
      );
      expect(nodes).toEqual([POSTS[3]]);
    });

    test.each([
      ['authorId', 2, ['abc', '2abc', 1.5, NaN, 2 ** 40, '9'.repeat(30), true, {}], [4]],
      ['title', 7, [0, 'a\0b', {}], [3]],
      ['createdAt', day(1), ['abc', 5, new Date(NaN)], [2]],
      ['isDraft', true, ['abc'], [2]],
    ])('a key of the wrong type for %s finds no row', async (column, good, bad, found) => {
      const expected = [found, ...bad.map(() => [])];
      expect((await loadAll(load.many(posts[column]), [good, ...bad])).map(ids)).toEqual(expected);
      const pages = await loadAll(load.connection(posts[column]), [good, ...bad]);
      expect(pages.map(({ nodes }) => ids(nodes))).toEqual(expected);
    });

    test('keys that differ in case do not double a page', async () => {
      const [{ nodes }] = await loadAll(load.connection(posts.title), ['a', 'A']);
      expect(ids(nodes)).toEqual([1, 4]);
    });

    test('a full batch of pages is one statement, and more keys than parameters are split', async () => {
      const keys = Array.from({ length: 70_000 }, (_, at) => at);
      const written = load.connection(posts.authorId, { orderBy: { createdAt: 'desc' } });
      const [{ pageInfo }] = await loadAll(written, [1], { first: 1 });
      sent.length = 0;
      const pages = await loadAll(written, keys.slice(0, 1000), { after: pageInfo.endCursor });
      expect(pages.flatMap(({ nodes }) => ids(nodes))).toEqual([3, 2, 4]);
      // The other is the count.
      expect(sent).toHaveLength(2);
      const rows = await loadAll(load.one(posts.id, { maxBatchSize: keys.length }), keys);
      expect(rows.filter(Boolean)).toEqual(POSTS);
    });

    test('the database may be a transaction from the context', async () => {
      const fromContext = drizzleLoaders((context) => context.db);
      const count = fromContext.count(posts.authorId);
      const changed = db.transaction(async (tx) => {
        await tx.delete(posts).where(eq(posts.id, 1));
        expect(await loadAll(count, [1], undefined, { db: tx })).toEqual([2]);
        tx.rollback();
      });
      await expect(changed).rejects.toThrow('Rollback');
      expect(await loadAll(count, [1], undefined, { db })).toEqual([3]);
      expect(() => fromContext.one(posts.id, { shared: true })).toThrow(
        '"shared: true" has no context',
      );
    });

    test('misuse is refused when a loader is defined', () => {
      expect(() => load.one(posts)).toThrow('must be a column');
      expect(() => load.one([posts.id, likes.id])).toThrow('several tables');
      expect(() => load.many(posts.id, { orderBy: { created_at: 'asc' } })).toThrow(
        'no column "created_at"',
      );
      expect(() => load.many(posts.id, { through: { from: likes.userId } })).toThrow(
        '"through.to" must be a column',
      );
      expect(() => load.many(posts.id, { through: { ...through, to: items.id } })).toThrow(
        'one join table',
      );
      expect(() => load.many([posts.id, posts.title], { through })).toThrow('as many columns');
    });
  });
}
