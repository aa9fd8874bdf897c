import { AsyncLocalStorage } from 'node:async_hooks';
import { useEngine } from '@envelop/core';
import { useDeferStream } from '@graphql-yoga/plugin-defer-stream';
import * as graphql from 'graphql';
import { useBreadthFirst } from 'graphql-sluice';
import { createSchema, useExecutionCancellation } from 'graphql-yoga';
import { describe, expect, test, vi } from 'vitest';
import { collect, gate, never, turn } from '../support/async.ts';
import { envelopHost, isGraphql17, jitHost, yogaHost } from '../support/hosts.ts';

const typeDefs = `
  type Query { pairs: [Pair], big: Int, keys: String, slow(n: Int): Int, stream: [Int] }
  type Subscription { pairs: [Pair], broken: Int }
  type Pair { a: Int, b: Int }`;

/** `order` tells the executors apart: breadth-first gives "aabb". */
function setUp(host, plugins, Query = {}, options = {}) {
  const calls = [];
  const note = (_, __, ___, { fieldName }) => calls.push(fieldName);
  const resolvers = {
    Query: {
      pairs: () => [{}, {}],
      big: () => 2 ** 40,
      keys: (_, __, ___, info) => Object.keys(info).join(),
      stream: async function* () {
        yield* [1, 2];
      },
      ...Query,
    },
    Subscription: {
      pairs: {
        async *subscribe() {
          yield { pairs: [{}, {}] };
        },
      },
      broken: { subscribe: () => Promise.reject(new graphql.GraphQLError('No source.')) },
    },
    Pair: { a: note, b: note },
  };
  const server = host.start({ schema: createSchema({ typeDefs, resolvers }), plugins, ...options });
  return { ...server, order: () => calls.splice(0).join('') };
}

describe.each([envelopHost, yogaHost])('on $name', (host) => {
  test.each([0, 1])('another plugin wraps it, listed at %i', async (at) => {
    const wrapped = vi.fn((executeFn, args) => executeFn(args));
    const wrapper = {
      onExecute: ({ executeFn, setExecuteFn }) => setExecuteFn((args) => wrapped(executeFn, args)),
    };
    const server = setUp(host, [useBreadthFirst()].toSpliced(at, 0, wrapper));
    await server.execute('{ pairs { a b } }');
    expect([server.order(), wrapped.mock.calls.length]).toEqual(['aabb', 1]);
  });

  test('it may be listed before useEngine', async () => {
    const server = setUp(host, [useBreadthFirst(), useEngine(graphql)]);
    await server.execute('{ pairs { a b } }');
    expect(server.order()).toBe('aabb');
  });

  test('enabled picks the executor for each operation', async () => {
    const server = setUp(host, [useBreadthFirst({ enabled: ({ name }) => name === 'Ours' })]);
    await server.execute('query Ours { pairs { a b } }');
    await server.execute('query Theirs { pairs { a b } }');
    expect(server.order()).toBe('aabbabab');
  });

  test('it runs each event of a subscription', async () => {
    const server = setUp(host, [useBreadthFirst()]);
    expect(await collect(server.stream('subscription { pairs { a b } }'))).toHaveLength(1);
    expect(server.order()).toBe('aabb');
  });

  test.each(['{ keys }', '{ stream }', '{ big }', 'subscription { broken }'])(
    '%s answers as on the bare host',
    async (query) => {
      const [ours, bare] = [[useBreadthFirst()], []].map((plugins) =>
        collect(setUp(host, plugins, {}, { maskedErrors: true }).stream(query)),
      );
      expect(await ours).toEqual(await bare);
    },
  );

  test('it turns on no async context', async () => {
    const run = vi.spyOn(AsyncLocalStorage.prototype, 'run');
    await setUp(host, [useBreadthFirst()]).execute('{ pairs { a } }');
    expect(run).not.toHaveBeenCalled();
    run.mockRestore();
  });
});

test.each([
  { query: 'query ($n: Int!) { slow(n: $n) }', variables: { n: 'x' } },
  { query: 'query A { big }', operationName: 'B' },
  { query: 'query A { big } query B { big }' },
  { query: 'mutation { big }' },
])('a bad request gets the status and the errors of bare Yoga: $query', async (body) => {
  const [ours, bare] = [[useBreadthFirst()], []].map(async (plugins) => {
    const response = await setUp(yogaHost, plugins).post(body);
    return [response.status, await response.json()];
  });
  expect(await ours).toEqual(await bare);
});

test('a cancelled request starts no more resolvers, and ends as on bare Yoga', async () => {
  async function cancel(plugins) {
    const [started, rows] = [gate(), gate()];
    const pairs = () => (started.open(), rows.opened);
    const server = setUp(yogaHost, [useExecutionCancellation(), ...plugins], { pairs });
    const controller = new AbortController();
    const response = server.post({ query: '{ pairs { a } }' }, { signal: controller.signal });
    await started.opened;
    controller.abort();
    const outcome = await Promise.resolve(response).then(({ status }) => status, String);
    rows.open([{}]);
    await turn();
    return [outcome, server.order()];
  }
  expect(await cancel([useBreadthFirst()])).toEqual([(await cancel([]))[0], '']);
});

test.runIf(isGraphql17)('an abort rejects with the error of graphql 17', async () => {
  const controller = new AbortController();
  const slow = () => (queueMicrotask(() => controller.abort('Gone.')), never());
  const server = setUp(
    envelopHost,
    [useBreadthFirst()],
    { slow },
    { abortSignal: controller.signal },
  );
  await expect(server.execute('{ slow }')).rejects.toMatchObject({
    name: 'AbortedGraphQLExecutionError',
    cause: 'Gone.',
  });
});

test.each([
  [true, 'aabb'],
  [false, 'aabb'],
])('@defer(if: %s) runs breadth-first', async (on, order) => {
  const server = setUp(yogaHost, [useBreadthFirst(), useDeferStream()]);
  const query = 'query ($on: Boolean!) { pairs { a b } ... @defer(if: $on) { keys } }';
  await collect(server.stream(query, { variables: { on } }));
  expect(server.order()).toBe(order);
});

test.runIf(jitHost)('beside graphql-jit, it says that graphql-jit runs', async () => {
  const onError = vi.fn();
  const server = setUp(jitHost, [useBreadthFirst({ onError })]);
  await server.execute('{ pairs { a b } }');
  expect(server.order()).toBe('abab');
  expect(onError.mock.calls).toMatchObject([
    [{ message: expect.stringMatching(/graphql-jit.*runs/) }],
  ]);
});
