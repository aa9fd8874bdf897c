import { once } from 'node:events';
import { useDeferStream } from '@graphql-yoga/plugin-defer-stream';
import { currentSignal, useInstrumentation, useLoaders, useTimeout } from 'graphql-sluice';
import { createPubSub, createSchema, filter, pipe } from 'graphql-yoga';
import { describe, expect, test, vi } from 'vitest';
import { collect, gate, never, range, sleep } from '../support/async.ts';
import { hosts, interpretingHosts, yogaHost } from '../support/hosts.ts';
import { listen } from '../support/http.ts';
import { recordingLoader } from '../support/loaders.ts';

const typeDefs = `
  type Query { first: Int, second: Int, pet: Pet, list: [Int] }
  type Subscription { on: Event, pet: Pet }
  type Event { id: Int }
  union Pet = Event`;

async function subscribeOverHttp(yoga, query, signal) {
  const { address } = await listen(yoga);
  const headers = { accept: 'text/event-stream' };
  return fetch(`http://${address}?${new URLSearchParams({ query })}`, { headers, signal });
}

test.each(hosts)("a source outlives one event's timeout on $name", async (host) => {
  const users = recordingLoader('user');
  const signals = [];
  const isKnown = async (id) => (signals.push(currentSignal()), (await users.load(id)) !== null);
  const second = gate();
  async function* ids() {
    yield 1;
    yield second.opened;
    await ended.opened;
  }
  const ended = gate();
  const resolvers = {
    Subscription: {
      on: { subscribe: () => pipe(ids(), filter(isKnown)), resolve: (id) => ({ id }) },
    },
    Event: { id: ({ id }) => (id === 1 ? never() : id) },
  };
  const plugins = [useLoaders(), useTimeout({ ms: 300 })];
  const server = host.start({ schema: createSchema({ typeDefs, resolvers }), plugins });
  const stream = await server.stream('subscription { on { id } }');
  expect((await stream.next()).value.errors[0].extensions.code).toBe('TIMEOUT');
  second.open(2);
  expect((await stream.next()).value).toEqual({ data: { on: { id: 2 } } });
  expect(signals.map(({ aborted }) => aborted)).toEqual([false, false]);
  const closing = stream.return();
  await vi.waitFor(() => expect(signals.map(({ aborted }) => aborted)).toEqual([true, true]));
  ended.open();
  await closing;
});

test('a deferred part that is stuck ends, however late it is asked for', async () => {
  const resolvers = { Query: { first: () => 1, pet: () => ({}) }, Pet: { __resolveType: never } };
  const timedOut = gate();
  const plugins = [useDeferStream(), useTimeout({ ms: 200, onTimeout: timedOut.open })];
  const { yoga } = yogaHost.start({ schema: createSchema({ typeDefs, resolvers }), plugins });
  const { execute, parse, schema } = yoga.getEnveloped({});
  const document = parse('{ first ... @defer { pet { __typename } } }');
  const stream = await execute({ schema, document, contextValue: {} });
  await stream.next();
  await timedOut.opened;
  await sleep(70);
  expect((await stream.next()).value).toMatchObject({
    errors: [{ extensions: { code: 'TIMEOUT' } }],
    hasNext: false,
  });
});

describe.each(['{ first ... @defer { second } }', 'subscription { on { id } }'])(
  'a stream that Yoga never reads ends its operation: %s',
  (query) => {
    function setUp(ready) {
      const after = vi.fn();
      const subscribe = async () => (await ready(), createPubSub().subscribe('never'));
      const resolvers = {
        Query: { first: ready, second: never },
        Subscription: { on: { subscribe } },
      };
      const plugins = [useDeferStream(), useInstrumentation({ operation: () => after })];
      return {
        after,
        ...yogaHost.start({
          schema: createSchema({ typeDefs, resolvers }),
          plugins,
          batching: true,
        }),
      };
    }

    test('when the client accepts only JSON', async () => {
      const { after, post } = setUp(() => 1);
      const { status } = await post({ query }, { headers: { accept: 'application/json' } });
      expect(status).toBe(406);
      await vi.waitFor(() => expect(after).toHaveBeenCalledOnce());
    });

    test('in an HTTP batch', async () => {
      const { after, post } = setUp(() => 1);
      await (await post([{ query }])).text();
      await vi.waitFor(() => expect(after).toHaveBeenCalledOnce());
    });

    test('when the client leaves before the first payload', async () => {
      const client = new AbortController();
      const { after, yoga } = setUp(async () => {
        client.abort();
        await once(currentSignal(), 'abort');
        return 1;
      });
      const response = subscribeOverHttp(yoga, query, client.signal);
      await expect(response).rejects.toThrow('aborted');
      await vi.waitFor(() => expect(after).toHaveBeenCalledOnce(), 5000);
    });
  },
);

test.each(['subscription { on { id } }', '{ list @stream }'])(
  'a disconnect closes the source once, and is no fault: %s',
  async (query) => {
    const client = new AbortController();
    const close = vi.fn(async () => ({ done: true }));
    function source() {
      const signal = currentSignal();
      const next = () => (client.abort(), sleep(60_000, undefined, { signal }));
      return { [Symbol.asyncIterator]: () => ({ next, return: close }) };
    }
    const resolvers = { Query: { list: source }, Subscription: { on: { subscribe: source } } };
    const maskError = vi.fn((error) => error);
    const { yoga } = yogaHost.start({
      schema: createSchema({ typeDefs, resolvers }),
      plugins: [useDeferStream(), useLoaders()],
      maskedErrors: { maskError },
    });
    const read = subscribeOverHttp(yoga, query, client.signal).then((response) => response.text());
    await expect(read).rejects.toThrow('aborted');
    await vi.waitFor(() => expect(close).toHaveBeenCalled(), 5000);
    await sleep(50);
    expect([close.mock.calls.length, maskError.mock.calls]).toEqual([1, []]);
  },
);

test.each(interpretingHosts)('a stuck event ends its subscription on $name', async (host) => {
  async function* subscribe() {
    for (const id of range(3)) yield { pet: { id } };
  }
  const resolvers = {
    Subscription: { pet: { subscribe } },
    Pet: { __resolveType: ({ id }) => (id === 2 ? never() : 'Event') },
  };
  const schema = createSchema({ typeDefs, resolvers });
  const server = host.start({ schema, plugins: [useTimeout({ ms: 300 })] });
  const events = await collect(server.stream('subscription { pet { __typename } }'));
  expect(events.map(({ errors }) => errors?.[0].extensions.code)).toEqual([undefined, 'TIMEOUT']);
});
