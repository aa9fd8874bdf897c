import { getEventListeners } from 'node:events';
import { defineLoader, useLoaders } from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test, vi } from 'vitest';
import { gate, never, range } from '../support/async.ts';
import { envelopHost, hosts } from '../support/hosts.ts';

const COUNT = 20;
const listenersOf = (signal) => getEventListeners(signal, 'abort').length;

describe.each(hosts.filter((host) => host !== envelopHost))(
  'a batched request on $name',
  (host) => {
    async function start() {
      const [started, answer] = [gate(), gate()];
      const signals = [];
      let request;
      const numbers = defineLoader({
        name: 'numbers',
        async fetch(keys, { context, signal }) {
          request = context.request;
          if (signals.push(signal) === COUNT) started.open();
          await answer.opened;
          return keys;
        },
      });
      const schema = createSchema({
        typeDefs: 'type Query { a(n: Int): Int }',
        resolvers: { Query: { a: (_, { n }) => numbers.load(n) } },
      });
      const client = new AbortController();
      const server = host.start({ schema, batching: { limit: COUNT }, plugins: [useLoaders()] });
      const body = range(COUNT).map((n) => ({ query: `{ a(n: ${n}) }` }));
      const response = server.post(body, { signal: client.signal });
      await started.opened;
      return { answer, client, request, response, signals };
    }

    test("has one listener for all its operations, beside Yoga's own", async () => {
      const { answer, request, response } = await start();
      expect(listenersOf(request.signal)).toBeLessThanOrEqual(2);
      answer.open();
      await response;
    });

    test('aborts every operation when the client goes away', async () => {
      const { answer, client, response, signals } = await start();
      client.abort();
      expect(signals.filter(({ aborted }) => aborted)).toHaveLength(COUNT);
      answer.open();
      await Promise.allSettled([response]);
    });
  },
);

test('subscriptions that share a request have one listener, and the others outlast one that ends', async () => {
  const close = vi.fn(async () => ({ done: true }));
  const subscribe = () => ({
    [Symbol.asyncIterator]: () => ({ next: never, return: close }),
  });
  const schema = createSchema({
    typeDefs: 'type Query { a: Int } type Subscription { a: Int }',
    resolvers: { Subscription: { a: { subscribe } } },
  });
  const client = new AbortController();
  const request = new Request('http://localhost/graphql', { signal: client.signal });
  const server = envelopHost.start({ schema, context: { request }, plugins: [useLoaders()] });
  const streams = await Promise.all(range(COUNT).map(() => server.stream('subscription { a }')));
  await streams[0].return();
  expect(listenersOf(request.signal)).toBe(1);
  client.abort();
  await vi.waitFor(() => expect(close).toHaveBeenCalledTimes(COUNT));
  expect(listenersOf(request.signal)).toBe(0);
});
