import { deepStrictEqual } from 'node:assert';
import { PGlite } from '@electric-sql/pglite';
import { useExtendContext } from '@envelop/core';
import { useDeferStream } from '@graphql-yoga/plugin-defer-stream';
import { buildSchema, parse } from 'graphql';
import { defineLoader, useApolloTracing, useLoaders } from 'graphql-sluice';
import { recordCall, tagPg } from 'graphql-sluice/log-context';
import { createHarness } from 'graphql-sluice/testing';
import { createSchema } from 'graphql-yoga';
import { describe, expect, onTestFinished, test } from 'vitest';
import { range, turn } from '../support/async.ts';
import { isFullMatrix } from '../support/matrix.ts';

function loaderOf(name, options) {
  async function fetch(ids) {
    recordCall(`select ${name}`);
    await turn();
    return ids.map((id) => ({ id }));
  }
  return defineLoader({ name, fetch, ...options });
}

const users = loaderOf('users');
const paged = loaderOf('paged', { maxBatchSize: 2 });
const single = loaderOf('single', { maxBatchSize: 1 });

async function inTurn(ids, get) {
  const items = [];
  for (const id of ids) items.push(await get(id));
  return items;
}

function call(label, value) {
  recordCall(label);
  return value;
}

const schema = createSchema({
  typeDefs: `
    type Query { items(first: Int = 4): [Item], item: Item, broken: Int, who: String, looped: [Item], loadedInTurn: [Item] }
    extend type Query { page: Page, set: [Item], models: [Item], things: [Thing] }
    type Subscription { added: Item }
    type Page { nodes: [Item] }
    union Thing = Item
    type Item {
      id: Int, owner: Item, loaded: Item, chained: Item, many: [Item], paged: Item, single: Item
      perItem: Item, rating: Int, named: Int, twice: Int
    }`,
  resolvers: {
    Query: {
      items: (_, { first }) =>
        call(
          'select items',
          range(first).map((id) => ({ id })),
        ),
      item: () => call('select item', { id: 1 }),
      broken: () => Promise.reject(new Error('broken')),
      who: (_, __, context) => context.describe(),
      looped: () => inTurn(range(3), (id) => call('select item', { id })),
      loadedInTurn: () => inTurn(range(3), users.load),
      page: async () => ({ nodes: await inTurn(range(3), (id) => call('select item', { id })) }),
      set: () => new Set(range(3).map((id) => call('select item', { id }))),
      models: () =>
        range(3).map((id) => ({
          get id() {
            return turn().then(() => call('select id', id));
          },
        })),
      things: () => range(3).map((id) => ({ id })),
    },
    Thing: { __resolveType: () => call('select kind', 'Item') },
    Item: {
      owner: users.field((item) => item.id + 100),
      loaded: (item) => users.load(item.id),
      chained: async (item) => users.load((await users.load(item.id)).id + 100),
      many: (item) => users.loadMany([item.id, item.id + 100]),
      paged: paged.field((item) => item.id),
      single: single.field((item) => item.id),
      perItem: (item) =>
        users
          .for({ item: item.id })
          .loadMany(range(3))
          .then(([first]) => first),
      rating: () => turn().then(() => call('select rating', 5)),
      named: (item) => call(`GET /items/${item.id}`, 1),
      twice: () => call('count', call('count', 1)),
    },
  },
});

const harness = createHarness({ schema, plugins: [useLoaders()] });

describe('execute', () => {
  test('returns the data as plain objects, with the batches and the calls', async () => {
    const result = await harness.execute('query ($n: Int) { items(first: $n) { owner { id } } }', {
      variables: { n: 2 },
    });
    expect(() => deepStrictEqual(result.data.items[0], { owner: { id: 101 } })).not.toThrow();
    expect(result).toStrictEqual({
      data: { items: [{ owner: { id: 101 } }, { owner: { id: 102 } }] },
      batches: [{ loader: 'users', size: 2, fields: ['Item.owner'] }],
      calls: [
        { label: 'select items', field: 'Query.items' },
        { label: 'select users', loader: 'users' },
      ],
      offences: [],
    });
  });

  test('keeps concurrent runs apart, also on one shared context', async () => {
    const context = Object.freeze({});
    const query = 'query ($n: Int) { items(first: $n) { loaded { id } } }';
    const runs = range(3).map((n) => harness.execute(query, { variables: { n }, context }));
    const sizes = (await Promise.all(runs)).map(({ batches }) => batches.map(({ size }) => size));
    expect(sizes).toEqual([[1], [2], [3]]);
  });

  test('takes a document and an operation name', async () => {
    const document = parse('query A { broken } query B { item { id } }');
    const { data } = await harness.execute(document, { operationName: 'B' });
    expect(data).toEqual({ item: { id: 1 } });
  });

  test.each([
    ['{', 'Syntax Error'],
    ['{ nope }', 'Cannot query field "nope"'],
    ['{ broken }', 'broken'],
  ])('returns the errors of %s', async (query, message) => {
    const { errors, batches } = await harness.execute(query);
    expect(errors[0].message).toContain(message);
    expect(batches).toEqual([]);
  });

  test('returns extensions, and deferred parts in the one result', async () => {
    const plugins = [useDeferStream(), false, useLoaders(), useApolloTracing()];
    const { data, extensions } = await createHarness({ schema, plugins }).execute(
      '{ items(first: 1) @stream { ... @defer { owner { id } } } }',
    );
    expect(data).toEqual({ items: [{ owner: { id: 101 } }] });
    expect(extensions.tracing.version).toBe(1);
  });

  test('adds no plugin that the server lacks', async () => {
    const { errors } = await createHarness({ schema }).execute('{ item { loaded { id } } }');
    expect(errors[0].message).toContain('Add useLoaders()');
  });
});

describe('the context', () => {
  const who = async (options, run) =>
    (await createHarness({ schema, ...options }).execute('{ who }', run)).data.who;

  test('is made anew by a function that gets the request', async () => {
    const context = async ({ request }) => ({ describe: () => request.headers.get('user') });
    expect(await who({ context }, { headers: { user: 'ada' } })).toBe('ada');
    expect(await who({ context })).toBeNull();
  });

  test("is merged with the run's, and neither is written to", async () => {
    const plugins = [useExtendContext(({ a, b }) => ({ describe: () => a + b }))];
    const context = Object.freeze({ a: 'a', b: 'b' });
    expect(await who({ context, plugins }, { context: Object.freeze({ b: 'c' }) })).toBe('ac');
  });

  test("has the run's headers, over any that were fixed before", async () => {
    const context = {
      request: new Request('http://localhost', { headers: { user: 'eve' } }),
      describe() {
        return this.request.headers.get('user');
      },
    };
    expect(await who({ context })).toBe('eve');
    expect(await who({ context }, { headers: { user: 'ada' } })).toBe('ada');
    expect(await who({ context }, { headers: new Headers({ user: 'ada' }) })).toBe('ada');
    const root = createHarness({ schema, context }).on('Query', {}, { headers: { User: 'bob' } });
    expect(await root.runField('who', { headers: { user: 'ada' } })).toBe('ada');
  });

  test('may be an instance with private fields', async () => {
    class Context {
      #name = 'ada';
      describe() {
        return this.#name;
      }
    }
    expect(await who({ context: () => new Context() })).toBe('ada');
  });
});

describe('findNPlusOne', () => {
  test.each([
    ['a loader field', '{ items { owner { owner { id } } } }'],
    ['a load in a resolver', '{ items { loaded { id } many { id } } }'],
    ['a chain of loads', '{ items { chained { id } } }'],
    ['batches cut by maxBatchSize', '{ items(first: 3) { paged { owner { id } } } }'],
    ['aliases', '{ a: item { rating } b: item { rating } }'],
    ['two calls of one resolver', '{ item { twice } }'],
  ])('passes %s', async (_, query) => {
    expect(await harness.findNPlusOne(query)).toEqual([]);
  });

  test('gives the fields that call a backend for each item, the worst first', async () => {
    const query = '{ items(first: 2) { rating twice owner { id rating } } b: items { twice } }';
    expect(await harness.findNPlusOne(query)).toEqual([
      { field: 'Item.twice', count: 12, labels: ['count'], loaders: [] },
      { field: 'Item.rating', count: 4, labels: ['select rating'], loaders: [] },
    ]);
  });

  test.each([
    ['labels that differ by item', '{ items { named } }', 'Item.named', 4, []],
    ['a loop of calls', '{ looped { id } }', 'Query.looped', 3, []],
    ['a loop that fills a connection', '{ page { nodes { id } } }', 'Query.page', 3, []],
    ['a loop that fills a set', '{ set { id } }', 'Query.set', 3, []],
    ['a getter', '{ models { id } }', '(no resolver)', 3, []],
    ['a resolveType', '{ things { __typename } }', '(no resolver)', 3, []],
    ['a loop of loads', '{ loadedInTurn { id } }', 'Query.loadedInTurn', 3, ['users']],
    ['params that differ by item', '{ items { perItem { id } } }', 'Item.perItem', 4, ['users']],
    ['batches of one', '{ items { single { id } } }', 'Item.single', 4, ['single']],
  ])('finds %s', async (_, query, field, count, loaders) => {
    expect(await harness.findNPlusOne(query)).toMatchObject([{ field, count, loaders }]);
  });

  test('finds every loader field when the loaders are disabled', async () => {
    const unbatched = createHarness({ schema, plugins: [useLoaders({ enabled: false })] });
    expect(await unbatched.findNPlusOne('{ items(first: 2) { owner { id } } }')).toEqual([
      { field: 'Item.owner', count: 2, labels: [], loaders: ['users'] },
    ]);
  });

  test.each(['{ nope }', '{ broken }'])('does not pass %s, which fails', async (query) => {
    await expect(harness.findNPlusOne(query)).rejects.toThrow('the operation has errors');
  });
});

test('misuse is explained', async () => {
  const schema = buildSchema('type Query { a: Int }');
  expect(() => createHarness({})).toThrow('"schema" must be a GraphQLSchema');
  expect(() => createHarness({ schema, plugins: [useLoaders] })).toThrow('an array of plugins');
  await expect(harness.execute()).rejects.toThrow('"query" must be a string');
  await expect(harness.execute('{ who }', { variable: {} })).rejects.toThrow('"variables"?');
  await expect(harness.execute('subscription { added { id } }')).rejects.toThrow('runField');
});

test.runIf(isFullMatrix)(
  'finds an N+1 of real statements, and none once a loader batches them',
  async () => {
    const db = tagPg(await PGlite.create());
    onTestFinished(() => db.close());
    const rowsOf = async (text, values) => (await db.query(text, values)).rows;
    const squares = defineLoader({
      name: 'squares',
      fetch: (ids) => rowsOf('select id, id * id as n from unnest($1::int[]) id', [ids]),
      key: (row) => row.id,
    });
    const schema = createSchema({
      typeDefs: 'type Query { rows: [Row] } type Row { n: Int, alone: Row, batched: Row }',
      resolvers: {
        Query: { rows: () => rowsOf('select generate_series(1, 5) as n') },
        Row: {
          alone: async ({ n }) => (await rowsOf(`select ${n} * ${n} as n`))[0],
          batched: squares.field((row) => row.n),
        },
      },
    });
    const { execute } = createHarness({ schema, plugins: [useLoaders()] });
    const alone = await execute('{ rows { square: alone { n } } }');
    const batched = await execute('{ rows { square: batched { n } } }');
    expect(batched.data).toEqual(alone.data);
    expect(alone.offences).toEqual([
      { field: 'Row.alone', count: 5, labels: ['select ? * ? as n'], loaders: [] },
    ]);
    expect(batched).toMatchObject({ offences: [], calls: { length: 2 } });
  },
);
