import { useDeferStream } from '@graphql-yoga/plugin-defer-stream';
import { buildSchema } from 'graphql';
import { useLoaders } from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test } from 'vitest';
import { collect, range, sleep, turn } from '../support/async.ts';
import { envelopHost, hosts, yogaHost } from '../support/hosts.ts';
import { recordingLoader } from '../support/loaders.ts';

const typeDefs = `
  type Query { items: [Item!]! }
  type Mutation { bump: Item! }
  type Subscription { bumped: [Item!]! }
  type Item { id: Int!, before: Int, counter: Counter! }
  type Counter { value: Int! }
`;

function setUp() {
  const state = { value: 0 };
  const counters = recordingLoader('counter', {
    rows: (ids) => ids.map((id) => ({ id, ...state })),
  });
  async function bump() {
    const { value } = await counters.load(1);
    state.value++;
    return { id: 1, before: value };
  }
  async function* subscribe() {
    for (const _ of range(3)) {
      state.value++;
      yield { bumped: [{ id: 1 }, { id: 2 }] };
    }
  }
  const schema = createSchema({
    typeDefs,
    resolvers: {
      Query: { items: () => range(4).map((id) => ({ id })) },
      Mutation: { bump },
      Subscription: { bumped: { subscribe } },
      Item: { counter: counters.field(({ id }) => id) },
    },
  });
  return { schema, counters, bump };
}

const TWO_BUMPS =
  'mutation { a: bump { before counter { value } } b: bump { before counter { value } } }';
const FRESH = { a: { before: 0, counter: { value: 1 } }, b: { before: 1, counter: { value: 2 } } };

describe.each(hosts)('no stale reads on $name', (host) => {
  test('caches are dropped before a mutation field and before its payload', async () => {
    const { schema, counters } = setUp();
    expect(await host.start({ schema, plugins: [useLoaders()] }).execute(TWO_BUMPS)).toEqual({
      data: FRESH,
    });
    expect(counters.batches).toEqual([[1], [1], [1], [1]]);
  });

  test('a load in flight when the caches are dropped still settles', async () => {
    const slow = recordingLoader('slow', {
      rows: (ids) =>
        sleep(
          5,
          ids.map((id) => ({ id, value: 9 })),
        ),
    });
    async function bump() {
      const pending = slow.load(1);
      await sleep(0);
      return { pending };
    }
    const resolvers = { Mutation: { bump }, Item: { counter: (item) => item.pending } };
    const server = host.start({
      schema: createSchema({ typeDefs, resolvers }),
      plugins: [useLoaders()],
    });
    const { data } = await server.execute('mutation { bump { counter { value } } }');
    expect(data.bump.counter).toEqual({ value: 9 });
    expect(slow.batches).toEqual([[1]]);
  });

  test('each subscription event starts empty, and batches', async () => {
    const { schema, counters } = setUp();
    const server = host.start({ schema, plugins: [useLoaders()] });
    const events = await collect(server.stream('subscription { bumped { counter { value } } }'));
    expect(events.map(({ data }) => data.bumped.map((item) => item.counter.value))).toEqual([
      [1, 1],
      [2, 2],
      [3, 3],
    ]);
    expect(counters.batches).toEqual([
      [1, 2],
      [1, 2],
      [1, 2],
    ]);
  });
});

test('overlapping reads of a subscription keep their events apart', async () => {
  const { schema, counters } = setUp();
  const server = envelopHost.start({ schema, plugins: [useLoaders()] });
  const stream = await server.stream('subscription { bumped { counter { value } } }');
  const events = await Promise.all([stream.next(), stream.next(), stream.next()]);
  expect(events.map(({ value }) => value.data.bumped[0].counter.value)).toEqual([1, 2, 3]);
  expect(counters.batches).toHaveLength(3);
});

test("a root value's mutations drop the caches too", async () => {
  const { counters, bump } = setUp();
  const rootValue = { bump: async () => ({ ...(await bump()), counter: () => counters.load(1) }) };
  const server = envelopHost.start({
    schema: buildSchema(typeDefs),
    plugins: [useLoaders()],
    rootValue,
  });
  expect(await server.execute(TWO_BUMPS)).toEqual({ data: FRESH });
  expect(counters.batches).toHaveLength(4);
});

test.each([
  '{ items { id ... @defer { counter { value } } } }',
  '{ items @stream(initialCount: 1) { counter { value } } }',
])('incremental parts batch: %s', async (query) => {
  const { schema, counters } = setUp();
  const server = yogaHost.start({ schema, plugins: [useDeferStream(), useLoaders()] });
  const payloads = await collect(server.stream(query));
  expect(payloads.length).toBeGreaterThan(1);
  expect(JSON.stringify(payloads).match(/"value":0/g)).toHaveLength(4);
  expect(counters.batches).toEqual([[1, 2, 3, 4]]);
});

describe('a mutation that writes as it lists', () => {
  async function valuesOf(host, listOf) {
    const values = { 1: 0, 2: 0 };
    const counters = recordingLoader('counter', {
      rows: (ids) => ids.map((id) => ({ id, value: values[id] })),
    });
    async function bump(id) {
      const { value } = await counters.load(id);
      for (const _ of range(3 * id)) await turn();
      values[id] = value + 1;
      return { id };
    }
    const schema = createSchema({
      typeDefs: `${typeDefs} extend type Mutation { bumpAll: [Item!]! }`,
      resolvers: {
        Mutation: { bumpAll: () => listOf(bump) },
        Item: { counter: counters.field(({ id }) => id) },
      },
    });
    const server = host.start({ schema, plugins: [useLoaders()] });
    const { data } = await server.execute('mutation { bumpAll { counter { value } } }');
    return data.bumpAll.map(({ counter }) => counter.value);
  }

  test.each(hosts)('has a fresh payload for each promise on $name', async (host) => {
    expect(await valuesOf(host, (bump) => [1, 2].map(bump))).toEqual([1, 1]);
  });

  test('has a fresh payload for each item of a generator', async () => {
    async function* bumpEach(bump) {
      for (const id of [1, 2]) yield bump(id);
    }
    expect(await valuesOf(yogaHost, bumpEach)).toEqual([1, 1]);
  });
});

test.each(hosts)("a mutation's list of promises fetches each key once on $name", async (host) => {
  const slow = (ids) => sleep(20).then(() => ids.map((id) => ({ id, value: 0 })));
  const counters = recordingLoader('counter', { rows: slow });
  const schema = createSchema({
    typeDefs: `${typeDefs} extend type Mutation { bumpAll: [Item!]! }`,
    resolvers: {
      Mutation: { bumpAll: () => range(3).map((id) => sleep(2 * id, { id })) },
      Item: { counter: counters.field(({ id }) => id) },
    },
  });
  const server = host.start({ schema, plugins: [useLoaders()] });
  await server.execute('mutation { bumpAll { counter { value } } }');
  expect(counters.batches.flat().toSorted()).toEqual([1, 2, 3]);
});
