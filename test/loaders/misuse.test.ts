import {
  defineLoader,
  lazy,
  lazyResolve,
  lookahead,
  useLoaders,
  withLoaders,
} from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { expect, test } from 'vitest';
import { yogaHost } from '../support/hosts.ts';

const fetch = () => [];

test.each([
  [() => defineLoader(), 'defineLoader takes an object of options, but got undefined.'],
  [() => defineLoader({ fetch }), '"name" must be a non-empty string'],
  [() => defineLoader({ name: 'a' }), '"fetch" must be a function'],
  [
    () => defineLoader({ name: 'a', fetch, maxBatchSize: 0 }),
    '"maxBatchSize" must be a whole number',
  ],
  [() => defineLoader({ name: 'a', fetch, maxWaitMs: NaN }), '"maxWaitMs" must be a number'],
  [() => defineLoader({ name: 'a', fetch, cacheKeyFn: fetch }), 'Did you mean "cacheKey"?'],
  [
    () => defineLoader({ name: 'a', fetch, key: fetch, groupBy: fetch }),
    'both "key" and "groupBy"',
  ],
  [() => defineLoader({ name: 'a', fetch }).field('id'), '"keyOf" must be a function'],
  [() => useLoaders({ lazy: [Date] }), 'what lazyResolve(Class, method) returns'],
  [() => useLoaders({ enabled: 'yes' }), '"enabled" must be true or false, or a function'],
  [() => lazy(1), '"fn" must be a function'],
  [() => lazyResolve(Date), '"method" must be a non-empty string'],
  [() => lookahead({}), 'fourth argument'],
])('%s', (misuse, message) => {
  expect(misuse).toThrow(message);
});

test('outside a scope, a loader says how to get one', async () => {
  const users = defineLoader({ name: 'users', fetch });
  await expect(users.load(1)).rejects.toThrow(/Add useLoaders\(\).*withLoaders\(\)/);
  expect(() => users.clear()).toThrow('"users" was used outside a scope');

  const { errors } = await yogaHost
    .start({
      schema: createSchema({ typeDefs: 'type Query { a: Int }' }),
      plugins: [useLoaders()],
      context: async () => ({ viewer: await users.load(1) }),
    })
    .execute('{ a }');
  expect(errors[0].message).toMatch(/In a context factory.*withLoaders\(\)/);
  expect(errors[0].message).not.toContain('Add useLoaders()');
});

test('forgotten params are named, and other failures are left alone', async () => {
  const users = defineLoader({ name: 'users', fetch: (_, { params: { page } }) => [page.size] });
  await expect(withLoaders(() => users.load(1))).rejects.toThrow('loader.for(params)');
  await expect(withLoaders(() => users.for({}).load(1))).rejects.toThrow("reading 'size'");
  const broken = defineLoader({ name: 'users', fetch: (keys) => keys[1].id });
  await expect(withLoaders(() => broken.load(1))).rejects.toThrow("reading 'id'");
});

test.each([
  [{ fetch: () => ['secret'] }, 'loader "users" returned 1 values for 2 keys'],
  [{ fetch: () => 'secret' }, 'must return an array or a Map, but it returned a string'],
  [{ fetch: () => ({ rows: ['secret'] }), key: fetch }, 'must return a list of rows'],
  [{ fetch: () => [{ secret: 1 }], key: (row) => row.id }, 'returned undefined for a row'],
  [{ fetch: (ids) => ids.map(async (id) => ({ id })), key: (row) => row.id }, 'Promise.all'],
  [{ fetch: () => [{ id: 2 }], key: async (row) => row.id }, 'must not be async'],
])('a wrong result names the loader and no data: %#', async (options, message) => {
  const users = defineLoader({ name: 'users', ...options });
  const error = await withLoaders(() => users.loadMany(['secret', 2])).catch((thrown) => thrown);
  expect(error.message).toContain(message);
  expect(error.message).not.toContain('secret');
});

test('two loaders of one name in a scope are refused', async () => {
  const load = () => defineLoader({ name: 'twin', fetch: (keys) => keys }).load(1);
  await expect(withLoaders(() => Promise.all([load(), load()]))).rejects.toThrow(
    'Two loaders are named "twin"',
  );
});

test('loadMany refuses a string, and load a circular key', async () => {
  const users = defineLoader({ name: 'users', fetch });
  const circular = {};
  circular.self = circular;
  await expect(withLoaders(() => users.loadMany('12'))).rejects.toThrow('takes a list of keys');
  await expect(withLoaders(() => users.load(circular))).rejects.toThrow('circular');
});
