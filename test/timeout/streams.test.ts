import { once } from 'node:events';
import { createServer } from 'node:http';
import { useDeferStream } from '@graphql-yoga/plugin-defer-stream';
import { currentSignal, useInstrumentation, useLoaders, useTimeout } from 'graphql-sluice';
import { createPubSub, createSchema, filter, pipe } from 'graphql-yoga';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { gate, never, sleep } from '../support/async.ts';
import { hosts, yogaHost } from '../support/hosts.ts';
import { recordingLoader } from '../support/loaders.ts';

const typeDefs = `
  type Query { first: Int, second: Int, pet: Pet }
  type Subscription { on: Event }
  type Event { id: Int }
  union Pet = Event`;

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
        ...yogaHost.start({ schema: createSchema({ typeDefs, resolvers }), plugins }),
      };
    }

    test('when the client accepts only JSON', async () => {
      const { after, post } = setUp(() => 1);
      const { status } = await post({ query }, { headers: { accept: 'application/json' } });
      expect(status).toBe(406);
      await vi.waitFor(() => expect(after).toHaveBeenCalledOnce());
    });

    test('when the client leaves before the first payload', async () => {
      const client = new AbortController();
      const { after, yoga } = setUp(async () => {
        client.abort();
        await once(currentSignal(), 'abort');
        return 1;
      });
      const server = createServer(yoga).listen(0, '127.0.0.1');
      onTestFinished(() => void server.close().closeAllConnections());
      await once(server, 'listening');
      const response = fetch(`http://127.0.0.1:${server.address().port}/graphql`, {
        method: 'POST',
        headers: { 'content-type': 'application/json', accept: 'text/event-stream' },
        body: JSON.stringify({ query }),
        signal: client.signal,
      });
      await expect(response).rejects.toThrow('aborted');
      await vi.waitFor(() => expect(after).toHaveBeenCalledOnce(), 5000);
    });
  },
);
