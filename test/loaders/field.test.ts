import { createHook } from 'node:async_hooks';
import { useDeferStream } from '@graphql-yoga/plugin-defer-stream';
import * as fc from 'fast-check';
import { GraphQLScalarType } from 'graphql';
import {
  useInstrumentation,
  useLimits,
  useLoaders,
  useLogContext,
  useTimeout,
} from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { assert, describe, expect, test, vi } from 'vitest';
import { collect, gate, range, sleep } from '../support/async.ts';
import { breadthFirstHost, hosts, interpretingHosts, yogaHost } from '../support/hosts.ts';
import { recordingLoader } from '../support/loaders.ts';
import { catchingRejections } from '../support/rejections.ts';
import { comparable, createWorld, followsTheSpec, scenarios, seeded } from '../support/world.ts';

const typeDefs = `
  type Query { posts(count: Int! = 2): [Post], page(count: Int! = 2): Page }
  type Page { edges: [Edge] }
  type Edge { node: Node }
  union Node = Post | User
  type Post { id: Int!, author: User, editor: User, later: User, slow: Int }
  type User { name: String, boss: User, friend: User, self: User, slow: Int }`;

// Long enough that a test which relies on the timer, or holds when it should not, times out.
const PATIENT = { maxWaitMs: 60_000 };

function setUp(
  host,
  { plugins = [], Query = {}, Post = {}, User = {}, users = recordingLoader('user') } = {},
) {
  const posts = (_, { count }) => range(count).map((id) => ({ id, __typename: 'Post' }));
  const resolvers = {
    Query: {
      posts,
      page: (_, args) => ({ edges: posts(_, args).map((node) => ({ node })) }),
      ...Query,
    },
    Post: { author: users.field(({ id }) => id), ...Post },
    User: { boss: users.field(({ id }) => -id), ...User },
  };
  const server = host.start({
    schema: createSchema({ typeDefs, resolvers }),
    plugins: [useLoaders(), ...plugins],
  });
  return { server, users };
}

async function countPromises(work) {
  let count = 0;
  const hook = createHook({ init: (_, type) => void (type === 'PROMISE' && count++) }).enable();
  await work().finally(() => hook.disable());
  return count;
}

describe.each(hosts)('loader.field on $name', (host) => {
  test('gives the data and errors of plain resolvers', { timeout: 120_000 }, async () => {
    async function run(scenario, batched, on) {
      const { schema } = createWorld(scenario, batched);
      const server = on.start({ schema, plugins: batched ? [useLoaders()] : [] });
      const turns = scenario.faultEvery ? 30 : 0;
      return (await catchingRejections(() => server.execute(scenario.query, scenario), turns))
        .result;
    }
    await fc.assert(
      fc.asyncProperty(scenarios, async (scenario) => {
        fc.pre(await followsTheSpec(host, scenario));
        const [loaded, plain] = [await run(scenario, true, host), await run(scenario, false, host)];
        expect(plain).toHaveProperty('data');
        expect(comparable(loaded)).toEqual(comparable(plain));
      }),
      seeded(150),
    );
  });

  test.each([
    '{ posts(count: 20) { later { boss { name } } } }',
    '{ posts(count: 20) { later { self { self { boss { name } } } } } }',
    '{ posts(count: 20) { later { friend { boss { name } } } } }',
  ])('an asynchronous ancestor splits no batch: %s', async (query) => {
    const [users, friends] = ['user', 'friend'].map((name) => recordingLoader(name, PATIENT));
    const { server } = setUp(host, {
      users,
      Post: { later: ({ id }) => sleep(id % 6, { id }) },
      User: { self: (user) => user, friend: friends.field(({ id }) => id) },
    });
    expect((await server.execute(query)).errors).toBeUndefined();
    expect(users.batches.map((ids) => ids.length)).toEqual([20]);
  });

  test('a stuck ancestor holds a batch for at most maxWaitMs', async () => {
    const fetched = gate();
    const rows = (ids) => (fetched.open(), ids.map((id) => ({ id })));
    const later = async ({ id }) => (id === 2 && (await fetched.opened), { id });
    const users = recordingLoader('user', { rows, maxWaitMs: 5 });
    await setUp(host, { users, Post: { later } }).server.execute(
      '{ posts { later { boss { name } } } }',
    );
    expect(users.batches).toEqual([[-1], [-2]]);
  });

  test('a field that is no ancestor holds no batch', async () => {
    const fetched = gate();
    const rows = (ids) => (fetched.open({ id: 9 }), ids.map((id) => ({ id })));
    const users = recordingLoader('user', { rows, ...PATIENT });
    await setUp(host, { users, Post: { later: () => fetched.opened } }).server.execute(
      '{ posts { later { name } author { name } } }',
    );
    expect(users.batches).toEqual([[1, 2]]);
  });

  test('the parts of a batch that maxBatchSize cut make one batch below', async () => {
    const rows = (ids) =>
      sleep(
        ids[0],
        ids.map((id) => ({ id })),
      );
    const editors = recordingLoader('editor', { rows, maxBatchSize: 2 });
    const users = recordingLoader('user', PATIENT);
    await setUp(host, { users, Post: { editor: editors.field(({ id }) => id) } }).server.execute(
      '{ posts(count: 5) { editor { boss { name } } } }',
    );
    expect([editors.batches.length, users.batches.length]).toEqual([3, 1]);
  });

  test('a key or params that throw fail only their rows', async () => {
    const users = recordingLoader('user');
    const Post = {
      author: users.field(({ id }) => (id === 1 ? id.no.key : id)),
      editor: users.field(
        ({ id }) => id,
        (args) => args.no.params,
      ),
    };
    const { data, errors } = await setUp(host, { users, Post }).server.execute(
      '{ posts { author { name } editor { name } } }',
    );
    expect(data.posts.map(({ author }) => author)).toEqual([null, { name: 'user 2' }]);
    expect(errors).toHaveLength(3);
  });

  test('a resolver beside a load is not kept waiting for it', async () => {
    const ran = gate();
    const users = recordingLoader('user', {
      rows: (ids) => ran.opened.then(() => ids.map((id) => ({ id, name: 'late' }))),
    });
    const { server } = setUp(host, { users, Post: { slow: () => (ran.open(), 1) } });
    const { data } = await server.execute('{ posts { slow author { name } } }');
    expect(data.posts[1]).toEqual({ slow: 1, author: { name: 'late' } });
    expect(users.batches).toEqual([[1, 2]]);
  });

  test('a resolver below a fast load is not kept waiting for a slow one', async () => {
    const ran = gate();
    const editors = recordingLoader('editor', {
      cache: false,
      rows: (ids) => ran.opened.then(() => ids.map((id) => ({ id, name: 'late' }))),
    });
    const { server } = setUp(host, {
      Post: { editor: editors.field(({ id }) => id) },
      User: { slow: () => (ran.open(), 1) },
    });
    const { data } = await server.execute('{ posts { author { slow } editor { name } } }');
    expect(data.posts[1]).toEqual({ author: { slow: 1 }, editor: { name: 'late' } });
    expect(editors.batches).toEqual([[1, 2]]);
  });

  test('nothing is fetched for a field that a hook may refuse', async () => {
    const around = ({ source }, next) => (source.id === 1 ? next() : null);
    const plugins = [
      useInstrumentation({
        field: ({ coordinate }) => coordinate === 'Post.author' && { around },
      }),
    ];
    const { server, users } = setUp(host, { plugins });
    const { data } = await server.execute('{ posts { author { name } } }');
    expect(data.posts).toEqual([{ author: { name: 'user 1' } }, { author: null }]);
    expect(users.batches).toEqual([[1]]);
  });

  test('nor for one whose resolver another library has wrapped', async () => {
    const users = recordingLoader('user');
    const author = { ...users.field(({ id }) => id), resolve: () => null };
    await setUp(host, { users, Post: { author } }).server.execute('{ posts { author { name } } }');
    expect(users.batches).toEqual([]);
  });

  test('a generator is left to the executor', async () => {
    function* posts() {
      yield* [{ id: 1 }, { id: 2 }];
    }
    const { server, users } = setUp(host, { Query: { posts } });
    expect((await server.execute('{ posts { author { name } } }')).data.posts).toHaveLength(2);
    expect(users.batches).toEqual([[1, 2]]);
  });
});

test.each(interpretingHosts)('a getter is read once on $name', async (host) => {
  const read = vi.fn(() => 3);
  const posts = () => [Object.defineProperty({ id: 1 }, 'slow', { get: read })];
  const { data } = await setUp(host, { Query: { posts } }).server.execute(
    '{ posts { slow author { name } } }',
  );
  expect([data.posts, read.mock.calls.length]).toEqual([
    [{ slow: 3, author: { name: 'user 1' } }],
    1,
  ]);
});

test('the first payload does not wait for a deferred load', async () => {
  const answer = gate();
  const users = recordingLoader('user', { rows: () => answer.opened });
  const { server } = setUp(yogaHost, { users, plugins: [useDeferStream()] });
  const payloads = await server.stream('{ posts { id ... @defer { author { name } } } }');
  expect((await payloads.next()).value.data).toEqual({ posts: [{ id: 1 }, { id: 2 }] });
  answer.open([]);
  await collect(payloads);
  expect(users.batches).toEqual([[1, 2]]);
});

test('a deferred load below a merged field does not hold the first payload', async () => {
  const answer = gate();
  const users = recordingLoader('user', { rows: () => answer.opened });
  const schema = createSchema({
    typeDefs,
    resolvers: {
      Query: { posts: () => [{ id: 1 }] },
      Post: { author: users.field(({ id }) => id) },
    },
  });
  const server = yogaHost.start({ schema, plugins: [useDeferStream(), useLoaders()] });
  const stream = await server.stream('{ posts { id } ... @defer { posts { author { name } } } }');
  expect((await stream.next()).value.data).toEqual({ posts: [{ id: 1 }] });
  answer.open([]);
  await collect(stream);
});

test.each(hosts)('two routes through one fragment share a failed batch on $name', async (host) => {
  const users = recordingLoader('user', { rows: () => Promise.reject(new Error('Down.')) });
  const posts = [{ id: 1 }];
  const schema = createSchema({
    typeDefs,
    resolvers: {
      Query: { posts: () => posts },
      Post: { slow: () => 1, author: users.field(({ id }) => id) },
    },
  });
  const { errors } = await host.start({ schema, plugins: [useLoaders()] }).execute(`
    { held: posts { ...Author } free: posts { slow ...Author } }
    fragment Author on Post { author { name } }`);
  expect([errors.length, users.batches]).toEqual([2, [[1]]]);
});

describe('loader.field under useBreadthFirst', () => {
  const suite = () => [useLimits(), useTimeout({ ms: 60_000 }), useLogContext()];
  test.each([
    ['{ posts(count: $) { author { boss { name } } } }', () => []],
    ['{ posts(count: $) { slow author { self { boss { name } } } editor { name } } }', suite],
    [
      '{ page(count: $) { edges { node { ...F } } } } fragment F on Post { author { name } }',
      suite,
    ],
  ])('promises do not grow with rows: %s', async (query, plugins) => {
    const users = recordingLoader('user');
    const { server } = setUp(breadthFirstHost, {
      users,
      plugins: plugins(),
      Post: {
        slow: () => 1,
        editor: { ...users.field(({ id }) => id), extensions: { complexity: 5 } },
      },
      User: { self: (user) => user },
    });
    const promisesFor = (count) => countPromises(() => server.execute(query.replace('$', count)));
    await promisesFor(1);
    expect(await promisesFor(500)).toBeLessThan((await promisesFor(5)) + 50);
  });

  test('a scalar that fails beside a missing row leaves no rejection unhandled', async () => {
    const users = recordingLoader('user', {
      rows: (ids) => ids.filter((id) => id > 0).map((id) => ({ id })),
    });
    const serialize = (id) => (id === 2 ? assert.fail('Refused.') : id);
    const schema = createSchema({
      typeDefs: `scalar Site type Query { items: [Item!] } type Item { owner: User! }
        type User { id: Int, site: Site!, boss: User! }`,
      resolvers: {
        Site: new GraphQLScalarType({ name: 'Site', serialize }),
        Query: { items: () => [{ id: 1 }, { id: 2 }] },
        Item: { owner: users.field(({ id }) => id) },
        User: { site: ({ id }) => id, boss: users.field(({ id }) => -id) },
      },
    });
    for (const host of hosts) {
      const { result, rejections } = await catchingRejections(() =>
        host
          .start({ schema, plugins: [useLoaders()] })
          .execute('{ items { owner { site boss { id } } } }'),
      );
      expect([result.data, rejections]).toEqual([{ items: null }, []]);
    }
  });

  test('the deadline is read inside a long column', async () => {
    const users = recordingLoader('user');
    const keyOf = vi.fn(({ id }) => {
      if (id === 1) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300);
      return id;
    });
    const plugins = [useTimeout({ ms: 250 })];
    const { server } = setUp(breadthFirstHost, { plugins, Post: { author: users.field(keyOf) } });
    const { errors } = await server.execute('{ posts(count: 5000) { author { name } } }');
    expect(errors[0].extensions.code).toBe('TIMEOUT');
    expect(keyOf.mock.calls.length).toBeLessThan(2000);
    expect(users.batches).toEqual([]);
  });
});

test('loadAhead is accepted', async () => {
  const { server } = setUp(yogaHost, { plugins: [useLoaders({ loadAhead: false })] });
  expect((await server.execute('{ posts { author { name } } }')).errors).toBeUndefined();
});
