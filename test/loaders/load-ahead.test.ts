import { createHook } from 'node:async_hooks';
import { useDeferStream } from '@graphql-yoga/plugin-defer-stream';
import * as fc from 'fast-check';
import { useInstrumentation, useLoaders } from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test, vi } from 'vitest';
import { collect, gate, range, turn } from '../support/async.ts';
import { hosts, interpretingHosts, yogaHost } from '../support/hosts.ts';
import { recordingLoader } from '../support/loaders.ts';
import { comparable, createWorld, followsTheSpec, scenarios, seeded } from '../support/world.ts';

const typeDefs = `
  type Query { posts(count: Int! = 2): [Post], page(count: Int! = 2): Page }
  type Page { edges: [Edge] }
  type Edge { node: Node }
  union Node = Post | User
  type Post { id: Int!, author: User, editor: User, slow: Int }
  type User { name: String, boss: User, slow: Int }`;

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

describe.each(hosts.filter(({ name }) => name !== 'breadth-first'))(
  'loading ahead on $name',
  (host) => {
    test('changes no data and no error, and fetches no more', { timeout: 120_000 }, async () => {
      async function run(scenario, loadAhead) {
        const { schema, fetches } = createWorld(scenario);
        const result = await host
          .start({ schema, plugins: [useLoaders({ loadAhead })] })
          .execute(scenario.query, scenario);
        // Fields below a null may still be running.
        for (const _ of range(result.errors ? 30 : 0)) await turn();
        return { result, fetches: fetches.length, keys: fetches.flatMap(({ ids }) => ids).length };
      }
      await fc.assert(
        fc.asyncProperty(scenarios, async (scenario) => {
          const [on, off] = [await run(scenario, true), await run(scenario, false)];
          expect(off.result).toHaveProperty('data');
          fc.pre(await followsTheSpec(host, scenario));
          expect(comparable(on.result)).toEqual(comparable(off.result));
          expect(on.keys).toBeLessThanOrEqual(off.keys);
          expect(on.fetches).toBeLessThanOrEqual(off.fetches);
        }),
        seeded(250),
      );
    });

    test.each([
      '{ posts(count: $) { author { boss { name } } } }',
      '{ page(count: $) { edges { node { ...F } } } } fragment F on Post { by: author { name } slow @skip(if: true) }',
    ])('promises do not grow with rows: %s', async (query) => {
      const { server } = setUp(host, { Post: { slow: async () => 1 } });
      const promisesFor = (count) => countPromises(() => server.execute(query.replace('$', count)));
      await promisesFor(1);
      expect(await promisesFor(500)).toBeLessThan((await promisesFor(5)) + 50);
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
      await setUp(host, { users, Post: { author } }).server.execute(
        '{ posts { author { name } } }',
      );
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
  },
);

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

test.each(hosts)(
  'cached keys wait for fetched ones after an early release on $name',
  async (host) => {
    const answer = gate();
    const rowsOf = (ids) => ids.map((id) => ({ id }));
    const users = recordingLoader('user', { rows: (ids) => answer.opened.then(() => rowsOf(ids)) });
    const [editors, bosses] = ['editor', 'boss'].map((name) => recordingLoader(name));
    const schema = createSchema({
      typeDefs,
      resolvers: {
        Query: { posts: () => (users.prime(1, { id: 1 }), rowsOf([1, 2])) },
        Post: { author: users.field(({ id }) => id), editor: editors.field(({ id }) => id) },
        // A resolver below the editors has the posts released while their authors are still out.
        User: {
          boss: bosses.field(({ id }) => id),
          slow: () =>
            void turn()
              .then(() => turn())
              .then(answer.open),
        },
      },
    });
    const server = host.start({ schema, plugins: [useLoaders()] });
    await server.execute('{ posts { editor { slow } author { boss { name } } } }');
    expect(bosses.batches.map((ids) => ids.toSorted())).toEqual([[1, 2]]);
  },
);
