import { AsyncLocalStorage } from 'node:async_hooks';
import { createRequire } from 'node:module';
import {
  defineLoader,
  logContext,
  recordCall,
  useApolloTracing,
  useLoaders,
  useLogContext,
  useMonitor,
  useTimeout,
} from 'graphql-sluice';
import DataLoader from 'graphql-sluice/dataloader';
import { createHarness } from 'graphql-sluice/testing';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test } from 'vitest';
import { gate, range, turn } from '../support/async.ts';
import { hosts } from '../support/hosts.ts';

const Original = createRequire(`${process.cwd()}/`)('dataloader');

function usersOn(Class, options = {}, fetch = () => turn()) {
  const batches = [];
  const loader = new Class(
    async (ids) => {
      batches.push([...ids]);
      recordCall('users');
      await fetch(ids);
      return ids.map((id) => ({ id }));
    },
    { name: 'users', ...options },
  );
  return { loader, batches };
}

const blog = (author, User = {}) =>
  createSchema({
    typeDefs: `
      type Query { posts(first: Int = 3): [Post] }
      type Post { author: User }
      type User { id: Int, boss: User }`,
    resolvers: {
      Query: { posts: (_, { first }) => range(first).map((id) => ({ id })) },
      Post: { author },
      User,
    },
  });

const QUERY = '{ posts { author { id } } }';

/** Ticks, unlike turns of the event loop, give the hold's timer no chance to fire. */
async function afterTicks(count, next) {
  for (const _ of range(count * 2)) await new Promise((resolve) => process.nextTick(resolve));
  return next();
}

describe('outside an operation', () => {
  test("it is the original's subclass, and behaves as it does", async () => {
    async function story(Class) {
      const seen = [];
      const loader = new Class(
        async function (ids) {
          seen.push([this === loader, ...ids]);
          if (ids.includes(9)) throw new Error('down');
          return ids.map((id) => (id < 0 ? new Error('gone') : id));
        },
        { maxBatchSize: 2, cacheKeyFn: Math.abs },
      );
      loader.prime(7, 'primed');
      seen.push(await new Proxy(loader, {}).loadMany([1, -2, 2, 3, 7]));
      seen.push(await loader.clear(1).loadMany([1, 9]), await loader.loadMany([1]), loader.name);
      return seen;
    }
    expect(await story(DataLoader)).toEqual(await story(Original));
    expect(new DataLoader(async () => [])).toBeInstanceOf(Original);
    expect(() => new DataLoader(async () => [], { maxBatchSize: 0 })).toThrow('positive number');
    expect(() => new DataLoader(async () => []).load(null)).toThrow('must be called with a value');
  });
});

describe.each(hosts)('on $name', (host) => {
  const start = (schema, ...plugins) => host.start({ schema, plugins: [useLoaders(), ...plugins] });

  test.each([
    ['ours', DataLoader, {}, 1],
    ['the original', Original, {}, 3],
    [
      'ours with a batchScheduleFn',
      DataLoader,
      { batchScheduleFn: (send) => process.nextTick(send) },
      3,
    ],
  ])('after an await of uneven length, %s makes %s %j %i', async (_, Class, options, count) => {
    const { loader, batches } = usersOn(Class, options);
    const schema = blog(({ id }) => afterTicks(id, () => loader.load(id)));
    const { data } = await start(schema).execute(QUERY);
    expect(data.posts.map(({ author }) => author.id)).toEqual([1, 2, 3]);
    expect(batches).toHaveLength(count);
  });

  test('cached keys go on with the fetched ones', async () => {
    const { loader, batches } = usersOn(DataLoader);
    loader.prime(2, { id: 2 });
    const schema = blog(({ id }) => loader.load(id), { boss: ({ id }) => loader.load(-id) });
    await start(schema).execute('{ posts { author { boss { id } } } }');
    expect(batches.map((ids) => ids.toSorted())).toEqual([
      [1, 3],
      [-1, -2, -3],
    ]);
  });

  test('a batch shows in the trace and the log context, with its waiting fields', async () => {
    let logged;
    const { loader } = usersOn(DataLoader, {}, () => (logged = logContext()));
    const server = start(
      blog(({ id }) => loader.load(id)),
      useLogContext(),
      useApolloTracing({ expose: true }),
    );
    const { extensions } = await server.execute(QUERY);
    expect(extensions.tracing.batches).toMatchObject([
      { loader: 'users', size: 3, fields: ['Post.author'] },
    ]);
    expect(JSON.stringify(logged)).toMatch(/"users"/);
    expect(JSON.stringify(logged)).toMatch(/"Post.author"/);
  });

  test('a batch runs in the async context of its first caller', async () => {
    const role = new AsyncLocalStorage();
    const roles = [];
    const [admins, others] = range(2).map(
      () => usersOn(DataLoader, {}, () => roles.push(role.getStore())).loader,
    );
    const schema = blog(({ id }) =>
      id === 1 ? role.run('admin', () => admins.load(id)) : others.load(id),
    );
    await role.run('viewer', () => start(schema).execute(QUERY));
    expect(roles).toEqual(['admin', 'viewer']);
  });

  test.each([
    ['rejects', () => Promise.reject(new Error('down')), 'down'],
    ['throws', () => JSON.parse(''), 'errored synchronously'],
    ['returns no promise', (ids) => ids, 'did not return a Promise'],
    ['returns too few values', async () => [], 'same length'],
  ])("a batch function that %s gives DataLoader's error", async (_, fetch, message) => {
    const loader = new DataLoader(fetch);
    const { errors } = await start(blog(({ id }) => loader.load(id))).execute(QUERY);
    expect(errors).toMatchObject(
      range(3).map(() => ({ message: expect.stringContaining(message) })),
    );
  });

  test('a query builder is run once', async () => {
    let runs = 0;
    const loader = new DataLoader((ids) => ({
      then: (resolve) => resolve(ids.map(() => ({ id: runs++ }))),
    }));
    await start(blog(({ id }) => loader.load(id))).execute(QUERY);
    expect(runs).toBe(3);
  });

  test("it and defineLoader can use each other's batches", async () => {
    const { loader: inner, batches } = usersOn(DataLoader);
    const middle = defineLoader({ name: 'middle', fetch: (ids) => inner.loadMany(ids) });
    const outer = new DataLoader((ids) => middle.loadMany(ids));
    const { data } = await start(blog(({ id }) => outer.load(id))).execute(QUERY);
    expect(data.posts[2].author.id).toBe(3);
    expect(batches).toEqual([[1, 2, 3]]);
  });

  test('an instance that operations share serves each, though one times out', async () => {
    const answer = gate();
    const { loader, batches } = usersOn(DataLoader, {}, () => answer.opened);
    const schema = blog(({ id }) => loader.load(id));
    const patient = start(schema, useApolloTracing({ expose: true }));
    const hasty = start(schema, useTimeout({ ms: 50 })).execute(QUERY);
    const other = patient.execute('{ posts(first: 4) { author { id } } }');
    expect((await hasty).errors[0].extensions.code).toBe('TIMEOUT');
    answer.open();
    const { data, extensions } = await other;
    expect(data.posts.map(({ author }) => author.id)).toEqual([1, 2, 3, 4]);
    expect(extensions.tracing.batches).toHaveLength(1);
    expect(batches.flat().toSorted()).toEqual([1, 2, 3, 4]);
  });

  async function nPlusOnesOf(schema, query) {
    const monitor = useMonitor();
    expect((await start(schema, monitor).execute(query)).errors).toBeUndefined();
    const found = monitor.snapshot().findings.filter(({ kind }) => kind === 'n+1');
    const harness = createHarness({ schema: schema.again(), plugins: [useLoaders()] });
    return [found, await harness.findNPlusOne(query)].map((all) => all.map(({ field }) => field));
  }

  /** A schema that can be made again, with empty caches. */
  const fresh = (make) => Object.assign(make(), { again: make });

  describe.each([
    ['ours', DataLoader],
    ['the original', Original],
  ])('%s', (_, Class) => {
    const query = (first) => `{ posts(first: ${first}) { author { id boss { id } } } }`;
    const withOptions = (options, keyOf = ({ id }) => id, fetch = undefined) =>
      fresh(() => {
        const { loader } = usersOn(Class, options, fetch);
        const author = (post) => keyOf(post) && loader.load(keyOf(post));
        return blog(author, { boss: ({ id }) => loader.load(-id) });
      });

    test.each([
      [100, 300],
      [100, 301],
      [2, 21],
    ])('with maxBatchSize %i and %i keys is no N+1', async (maxBatchSize, first) => {
      expect(await nPlusOnesOf(withOptions({ maxBatchSize }), query(first))).toEqual([[], []]);
    });

    test('with null and repeated keys, and a backend that answers at once, is no N+1', async () => {
      const keyOf = ({ id }) => (id % 3 === 0 ? null : 1 + (id % 200));
      const schema = withOptions({ maxBatchSize: 50 }, keyOf, () => {});
      expect(await nPlusOnesOf(schema, query(600))).toEqual([[], []]);
    });

    test('whose batches a few long lists fill is no N+1', async () => {
      const schema = fresh(() => {
        const { loader } = usersOn(Class, { maxBatchSize: 100 });
        const keysOf = ({ id }) => range(60).map((key) => id * 100 + key);
        return blog(async (post) => (await loader.loadMany(keysOf(post)))[0]);
      });
      expect(await nPlusOnesOf(schema, '{ posts(first: 10) { author { id } } }')).toEqual([[], []]);
    });

    const unnamed = (table) =>
      new Class(async (ids) => (recordCall(table), turn(ids.map((id) => ({ id })))));

    test('one without a name for each type is no N+1', async () => {
      const schema = fresh(() => {
        const loaders = ['a', 'b', 'c', 'd', 'e'].map(unnamed);
        return blog(({ id }) => loaders[id % 5].load(id));
      });
      expect(await nPlusOnesOf(schema, '{ posts(first: 8) { author { id } } }')).toEqual([[], []]);
    });

    test('one for each type that a resolver makes on first use is no N+1', async () => {
      const schema = fresh(() => {
        const loaders = [];
        return blog(({ id }) => (loaders[id % 5] ??= unnamed(`table${id % 5}`)).load(id));
      });
      expect(await nPlusOnesOf(schema, '{ posts(first: 10) { author { id } } }')).toEqual([[], []]);
    });

    test('one that is made for each item is one', async () => {
      const schema = fresh(() => blog(({ id }) => unnamed('users').load(id)));
      const found = await nPlusOnesOf(schema, '{ posts(first: 8) { author { id } } }');
      expect(found).toEqual([['Post.author'], ['Post.author']]);
    });

    test('with batching off is one', async () => {
      const schema = withOptions({ batch: false }, ({ id }) => 1 + (id % 10));
      const found = await nPlusOnesOf(schema, '{ posts(first: 40) { author { id } } }');
      expect(found).toEqual([['Post.author'], ['Post.author']]);
    });
  });

  test.each([
    ['at once', () => {}],
    ['after an await', () => turn()],
  ])('a backend call for only some items, made %s, is still an N+1', async (_, before) => {
    const author = async ({ id }) => {
      await before();
      if (id % 10 !== 1) return null;
      recordCall('user');
      return turn({ id });
    };
    const found = await nPlusOnesOf(
      fresh(() => blog(author)),
      '{ posts(first: 30) { author { id } } }',
    );
    expect(found).toEqual([['Post.author'], ['Post.author']]);
  });
});
