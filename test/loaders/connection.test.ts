import { useDeferStream } from '@graphql-yoga/plugin-defer-stream';
import * as fc from 'fast-check';
import { defineConnection, useLimits, useLoaders, withLoaders } from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test, vi } from 'vitest';
import { never, range } from '../support/async.ts';
import { breadthFirstHost, hosts, yogaHost } from '../support/hosts.ts';
import { seeded } from '../support/world.ts';

const typeDefs = `
  type Query { users: [User] }
  type User { posts(first: Int, after: String, last: Int, before: String, odd: Boolean): Posts }
  type Posts { edges: [Edge!]!, nodes: [Post!]!, pageInfo: PageInfo!, totalCount: Int! }
  type Edge { cursor: String!, node: Post! }
  type PageInfo { hasNextPage: Boolean!, hasPreviousPage: Boolean!, startCursor: String, endCursor: String }
  type Post { id: Int! }`;

/** User n has the posts 1 to 3n. The third user has no id. */
function setUp(host, { plugins = [], server: serverOptions = {}, ...options } = {}) {
  const postsOf = (author, odd) => range(author * 3).filter((id) => !odd || id % 2);
  const fetch = vi.fn((authors, { page: { limit, backward, after, before }, params }) =>
    authors.flatMap((author) => {
      const ids = postsOf(author, params).filter(
        (id) => id > (after?.[0] ?? 0) && id < (before?.[0] ?? 99),
      );
      return (backward ? ids.toReversed() : ids).slice(0, limit).map((id) => ({ id, author }));
    }),
  );
  const count = vi.fn(
    (authors, { params }) => new Map(authors.map((id) => [id, postsOf(id, params).length])),
  );
  const cursor = vi.fn(({ id }) => [id]);
  const groupBy = ({ author }) => author;
  const posts = defineConnection({
    name: 'posts',
    fetch,
    count,
    cursor,
    groupBy,
    defaultPageSize: 4,
    maxPageSize: 5,
    ...options,
  });
  const schema = createSchema({
    typeDefs,
    resolvers: {
      Query: { users: () => [{ id: 1 }, { id: 2 }, {}] },
      User: {
        posts: posts.field(
          ({ id }) => id,
          ({ odd }) => odd,
        ),
      },
    },
  });
  const server = host.start({ schema, plugins: [useLoaders(), ...plugins], ...serverOptions });
  const ask = async (selection) => (await server.execute(`{ users { ${selection} } }`)).data.users;
  return { server, ask, fetch, count, cursor };
}

const idsOf = ({ nodes }) => nodes.map(({ id }) => id);
const PAGE =
  '{ nodes { id } edges { cursor node { id } } pageInfo { hasNextPage hasPreviousPage startCursor endCursor } }';

describe.each(hosts)('a connection on $name', (host) => {
  test.each([
    [
      'first',
      'after',
      'endCursor',
      'hasNextPage',
      [
        [1, 2, 3, 4],
        [5, 6],
      ],
    ],
    [
      'last',
      'before',
      'startCursor',
      'hasPreviousPage',
      [
        [3, 4, 5, 6],
        [1, 2],
      ],
    ],
  ])('pages with %s and %s', async (size, from, cursor, more, expected) => {
    const { ask } = setUp(host);
    const pages = [];
    for (let info; info?.[more] !== false; info = pages.at(-1).pageInfo) {
      const position = info ? `${from}: "${info[cursor]}"` : '';
      pages.push((await ask(`posts(${size}: 4 ${position}) ${PAGE}`))[1].posts);
    }
    expect(pages.map(idsOf)).toEqual(expected);
    const { edges, nodes, pageInfo } = pages[1];
    expect(edges.map(({ node }) => node)).toEqual(nodes);
    expect(edges.map((edge) => edge.cursor)).toEqual([pageInfo.startCursor, pageInfo.endCursor]);
  });

  test.each([
    ['', [1, 2, 3, 4], true, false],
    ['(first: 0)', [], true, false],
    ['(first: 4, last: 2)', [3, 4], true, true],
    ['(odd: true)', [1, 3, 5], false, false],
  ])('reads the arguments %s', async (args, ids, hasNextPage, hasPreviousPage) => {
    const [, { posts }, { posts: none }] = await setUp(host).ask(`posts${args} ${PAGE}`);
    expect([idsOf(posts), posts.pageInfo]).toMatchObject([ids, { hasNextPage, hasPreviousPage }]);
    expect(none).toMatchObject({ edges: [], pageInfo: { hasNextPage: false, endCursor: null } });
  });

  test('makes one fetch for equal arguments, whatever is selected', async () => {
    const { ask, fetch, count } = setUp(host);
    const users = await ask(`
      a: posts(first: 1) { nodes { id } }
      b: posts(first: 1) { edges { node { id } } totalCount }
      c: posts(first: 2) { nodes { id } totalCount }
      d: posts(first: 1, odd: true) { nodes { id } totalCount }`);
    expect(users.map(({ b, d }) => [b.totalCount, d.totalCount])).toEqual([
      [3, 2],
      [6, 3],
      [0, 0],
    ]);
    expect(fetch.mock.calls.map(([keys]) => keys)).toEqual(range(3).map(() => [1, 2]));
    expect(count).toHaveBeenCalledTimes(2);
  });

  test.each([
    ['nodes { id }', [1, 0, 0]],
    ['nodes { id } totalCount @skip(if: true)', [1, 0, 0]],
    ['... on Posts { n: totalCount __typename }', [0, 1, 0]],
    ['pageInfo { endCursor }', [1, 0, 2]],
  ])('does only what { %s } needs', async (selection, calls) => {
    const { ask, fetch, count, cursor } = setUp(host);
    await ask(`posts { ${selection} }`);
    // graphql-jit reads a property more than once.
    const rows = new Set(cursor.mock.calls.flat());
    expect([fetch.mock.calls.length, count.mock.calls.length, rows.size]).toEqual(calls);
  });
});

test('bad sizes and cursors fail the field with an error that is not masked, and no fetch', async () => {
  const cursorFrom = async (name) =>
    (await setUp(yogaHost, { name }).ask('posts { pageInfo { endCursor } }'))[0].posts.pageInfo
      .endCursor;
  const [own, other] = [await cursorFrom('posts'), await cursorFrom('others')];
  const altered = Buffer.from(
    Buffer.from(own, 'base64url').toString().replace('[3]', '[2]'),
  ).toString('base64url');
  const { server, fetch } = setUp(breadthFirstHost, { server: { maskedErrors: true } });
  const sizes = ['first: -1', 'last: 6'].map((args) => [args, 'INVALID_PAGE_SIZE']);
  const cursors = [other, altered, '', "1' OR 1=1", `${own}=`].map((text) => [
    `after: "${text}"`,
    'INVALID_CURSOR',
  ]);
  for (const [args, code] of [...sizes, ...cursors]) {
    const { errors } = await server.execute(
      `{ users { posts(${args}) { totalCount nodes { id } } } }`,
    );
    expect(errors[0]).toMatchObject({ path: ['users', 0, 'posts'], extensions: { code } });
  }
  expect(fetch).not.toHaveBeenCalled();
});

test('a cursor keeps its values exactly', async () => {
  const value = fc.oneof(
    fc.double(),
    fc.bigInt(),
    fc.string({ unit: 'binary' }),
    fc.boolean(),
    fc.date({ noInvalidDate: true }),
    fc.constantFrom(null, -0, '\ud800', Buffer.from([0, 255])),
  );
  await fc.assert(
    fc.asyncProperty(fc.array(value, { maxLength: 4 }), (position) =>
      withLoaders(async () => {
        const fetch = vi.fn(() => [{}]);
        const rows = defineConnection({
          name: 'rows',
          fetch,
          groupBy: () => 1,
          cursor: () => position,
        });
        await rows.load(1, { after: (await rows.load(1)).pageInfo.endCursor });
        expect(fetch.mock.calls[1][1].page.after).toEqual(position);
      }),
    ),
    seeded(300),
  );
});

test('a deferred totalCount does not hold up the page', async () => {
  const { server } = setUp(breadthFirstHost, { count: never, plugins: [useDeferStream()] });
  const stream = await server.stream(
    '{ users { posts { nodes { id } ... @defer { totalCount } } } }',
  );
  expect(idsOf((await stream.next()).value.data.users[0].posts)).toEqual([1, 2, 3]);
  await stream.return();
});

test('useLimits prices it by its own default page size', async () => {
  const plugins = [useLimits({ report: true, sizeArguments: ['last'], defaultPageSize: 1000 })];
  const { server } = setUp(yogaHost, { plugins });
  const costOf = async (args) =>
    (await server.execute(`{ users { posts${args} { nodes { id } } } }`)).extensions.cost
      .complexity;
  expect(await costOf('')).toBe(await costOf('(first: 4)'));
  expect(await costOf('(first: 1)')).toBeLessThan(await costOf(''));
});

test('operations may share it, and each gets a page of its own', async () => {
  const { ask, fetch } = setUp(breadthFirstHost, { shared: true });
  const [a, b] = await Promise.all(range(2).map(() => ask('posts { nodes { id } totalCount }')));
  expect([a, fetch.mock.calls.length]).toEqual([b, 1]);
});
