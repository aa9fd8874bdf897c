import { startStandaloneServer } from '@apollo/server/standalone';
import { NestFactory } from '@nestjs/core';
import { createClient } from 'graphql-ws';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { server as apollo } from './src/apollo-server.ts';
import { calls } from './src/db.ts';
import { serve } from './src/graphql-ws.ts';
import { ApolloAppModule } from './src/nest-apollo.ts';
import { AppModule } from './src/nest.ts';
import { yoga as subgraph } from './src/subgraph.ts';
import { listen, post } from './support.ts';

const headers = {
  'apollographql-client-name': 'ios',
  'apollographql-client-version': '2.1',
  'x-request-id': 'r1',
};

const overHttp = (url, close) => ({
  ask: (query, variables) => post(url, query, { variables, headers }),
  close,
});

async function startNest(module) {
  const app = await NestFactory.create(module, {
    logger: false,
    abortOnError: false,
    forceCloseConnections: true,
  });
  await app.listen(0, '127.0.0.1');
  return overHttp(`${await app.getUrl()}/graphql`, () => app.close());
}

const starters = {
  'NestJS on Yoga': () => startNest(AppModule),
  'NestJS on Apollo': () => startNest(ApolloAppModule),
  async 'a Federation subgraph'() {
    const { url, close } = await listen(subgraph);
    return overHttp(url, close);
  },
  async 'Apollo Server'() {
    const { url } = await startStandaloneServer(apollo, { listen: { port: 0, host: '127.0.0.1' } });
    return overHttp(url, () => apollo.stop());
  },
  async 'graphql-ws'() {
    const { server, url, close } = await listen();
    const sockets = serve(new WebSocketServer({ server }));
    const client = createClient({
      url: url.replace('http', 'ws'),
      retryAttempts: 0,
      webSocketImpl: class extends WebSocket {
        constructor(address, protocol) {
          super(address, protocol, { headers });
        }
      },
    });
    async function collect(query) {
      const results = [];
      try {
        for await (const result of client.iterate({ query })) results.push(result);
      } catch (errors) {
        if (!Array.isArray(errors)) throw errors;
        results.push({ errors });
      }
      return results;
    }
    return {
      collect,
      ask: async (query) => (await collect(query))[0],
      async close() {
        await client.dispose();
        await sockets.dispose();
        await close();
      },
    };
  },
};

const servers = {};
beforeAll(async () => {
  for (const [name, start] of Object.entries(starters)) servers[name] = await start();
});
afterAll(() => Promise.all(Object.values(servers).map((server) => server.close())));
beforeEach(() => void (calls.length = 0));

const rentals = [1, 2, 1].map((id) => ({ owner: { name: `User ${id}` } }));
const batches = () => calls.map(({ ids }) => ids);
const codes = ({ errors }) => errors.map((error) => error.extensions.code);

describe.each(Object.keys(starters))('%s', (name) => {
  const ask = (query) => servers[name].ask(query);

  test('makes one batch for each operation, and keeps nothing between them', async () => {
    const query = '{ rentals { owner { name } } }';
    expect([await ask(query), await ask(query)]).toEqual([
      { data: { rentals } },
      { data: { rentals } },
    ]);
    expect(batches()).toEqual([
      [1, 2],
      [1, 2],
    ]);
  });

  test('runs breadth-first', async () => {
    const { rentals } = (await ask('{ rentals { a: turn b: turn } }')).data;
    expect(rentals.map(({ a, b }) => b - a)).toEqual([3, 3, 3]);
  });

  test("has the loader, its field and the client's headers in the log context", async () => {
    await ask('query Owners { rentals { owner { name } } }');
    expect(calls.map(({ log }) => log)).toEqual([
      {
        operation: 'Owners',
        operationType: 'query',
        field: 'Rental.owner',
        loader: 'users',
        clientName: 'ios',
        clientVersion: '2.1',
        requestId: 'r1',
      },
    ]);
  });

  test('refuses what is too deep, before any load', async () => {
    const result = await ask('{ rentals { owner { self { name } } } }');
    expect([codes(result), calls]).toEqual([['MAX_DEPTH_EXCEEDED'], []]);
  });

  test('answers at the deadline', async () => {
    const result = await ask('query Stuck { stuck }');
    expect([result.data, codes(result)]).toEqual([{ stuck: null }, ['TIMEOUT']]);
  });
});

describe('__resolveReference, after an await,', () => {
  const entities = (ids) =>
    servers['a Federation subgraph'].ask(
      'query ($all: [_Any!]!) { _entities(representations: $all) { ... on User { name } } }',
      { all: ids.map((id) => ({ __typename: 'User', id })) },
    );

  test('makes one batch', async () => {
    const ids = [9, 1, 5, 1, 3];
    expect(await entities(ids)).toEqual({
      data: { _entities: ids.map((id) => ({ name: `User ${id}` })) },
    });
    expect(calls).toMatchObject([{ ids: [1, 3, 5, 9], log: { field: 'Query._entities' } }]);
  });

  test('does not wait for a reference that has failed', async () => {
    const { data, errors } = await entities([1, 13, 4]);
    expect(data._entities).toEqual([{ name: 'User 1' }, null, { name: 'User 4' }]);
    expect([errors.map(({ path }) => path), batches()]).toEqual([[['_entities', 1]], [[1, 4]]]);
  });
});

test('each event over graphql-ws has a batch of its own', async () => {
  const events = await servers['graphql-ws'].collect('subscription { listed { owner { name } } }');
  expect(events).toEqual([{ data: { listed: rentals } }, { data: { listed: rentals } }]);
  const call = { ids: [1, 2], log: { operationType: 'subscription', clientName: 'ios' } };
  expect(calls).toMatchObject([call, call]);
});
