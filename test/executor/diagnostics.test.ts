import { AsyncLocalStorage } from 'node:async_hooks';
import { tracingChannel } from 'node:diagnostics_channel';
import { envelop, useEngine } from '@envelop/core';
import * as graphql from 'graphql';
import { useBreadthFirst, useLoaders } from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { describe, expect, onTestFinished, test } from 'vitest';
import { collect, gate } from '../support/async.ts';
import { isGraphql17 } from '../support/hosts.ts';

const CHANNELS = [
  'execute',
  'execute:variableCoercion',
  'execute:rootSelectionSet',
  'subscribe',
  'resolve',
];
const EVENTS = ['start', 'end', 'asyncStart', 'asyncEnd', 'error'];

function listen() {
  const heard = [];
  for (const name of CHANNELS) {
    const note = (event) => (message) => {
      const { fieldPath, operationName, isDefaultResolver, args, error } = message;
      const facts = [fieldPath, operationName, isDefaultResolver, args, error?.message];
      heard.push(JSON.stringify([name, event, Object.keys(message), facts]));
    };
    const handlers = Object.fromEntries(EVENTS.map((event) => [event, note(event)]));
    tracingChannel(`graphql:${name}`).subscribe(handlers);
    onTestFinished(() => void tracingChannel(`graphql:${name}`).unsubscribe(handlers));
  }
  return heard;
}

describe.runIf(isGraphql17)('on graphql 17', () => {
  const store = new AsyncLocalStorage();
  async function* subscribe() {
    yield { changed: { id: 1 } };
  }
  const schemaOf = (more) =>
    createSchema({
      typeDefs: `
        type Query { items(n: Int): [Item] }
        type Subscription { changed: Item }
        type Item { id: Int!, late: String, broken: Int }`,
      resolvers: {
        Query: { items: () => [{ id: 1 }, { id: 2 }] },
        Subscription: { changed: { subscribe } },
        Item: {
          late: async () => store.getStore(),
          broken: () => Promise.reject(new Error('No.')),
          ...more,
        },
      },
    });
  const hostWith = (plugins) => envelop({ plugins: [useEngine(graphql), ...plugins] })();

  describe.each([
    ['alone', () => [useBreadthFirst()]],
    ['with loaders', () => [useBreadthFirst(), useLoaders()]],
  ])('our executor %s', (_, plugins) => {
    test.each([
      ['execute', 'query Q($n: Int) { items(n: $n) { id __typename late broken } }', 1],
      ['execute', 'query Q($n: Int) { items(n: $n) { id } }', 'one'],
      ['subscribe', 'subscription S { changed { id late } }', 1],
    ])('publishes what graphql would for %s of %s', async (method, query, n) => {
      const heard = listen();
      const runs = [];
      for (const host of [hostWith([]), hostWith(plugins())]) {
        const result = await host[method]({
          schema: schemaOf(),
          document: graphql.parse(query),
          variableValues: { n },
        });
        if (method === 'subscribe') await collect(result);
        runs.push(heard.splice(0).toSorted());
      }
      expect(runs[0].length).toBeGreaterThan(3);
      expect(runs[1]).toEqual(runs[0]);
    });

    test("runs each resolver in its subscriber's store", async () => {
      const { start } = tracingChannel('graphql:resolve');
      start.bindStore(store, ({ fieldPath }) => fieldPath);
      onTestFinished(() => void start.unbindStore(store));
      const document = graphql.parse('{ items { late } }');
      const { data } = await hostWith(plugins()).execute({ schema: schemaOf(), document });
      expect(data.items).toEqual([{ late: 'items.0.late' }, { late: 'items.1.late' }]);
    });

    test('gives the abortedResult that graphql would', async () => {
      const results = [];
      for (const host of [hostWith([]), hostWith(plugins())]) {
        const [late, controller] = [gate(), new AbortController()];
        const schema = schemaOf({ late: () => late.opened });
        const args = {
          schema,
          document: graphql.parse('{ items { id late } }'),
          abortSignal: controller.signal,
        };
        const running = host.execute(args);
        controller.abort(new Error('Gone.'));
        const { name, message, abortedResult } = await running.catch((error) => error);
        late.open('Too late.');
        results.push(JSON.stringify([name, message, await abortedResult]));
      }
      expect(results[1]).toBe(results[0]);
    });
  });
});
