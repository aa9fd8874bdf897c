import Fastify from 'fastify';
import { analyze, defineLoader } from 'graphql-sluice';
import DataLoader from 'graphql-sluice/dataloader';
import { createClient } from 'graphql-ws';
import { createSchema, createYoga } from 'graphql-yoga';
import mercurius from 'mercurius';
import { describe, expect, onTestFinished, test } from 'vitest';
import { WebSocket } from 'ws';
import { OPERATIONS, schemaFor } from './reporting-support.ts';
import { serveWithLoaders } from './src/mercurius.ts';
import { sluice } from './src/plugins.ts';
import { post } from './support.ts';

const OWNERS = '{ rentals { owner { name } } }';
const OWNED = { data: { rentals: [1, 2].map((id) => ({ owner: { name: `User ${id}` } })) } };
const NO_SCOPE = /^Loader "users" was used outside a scope/;

async function ask(app, query) {
  return (await app.inject({ method: 'POST', url: '/graphql', body: { query } })).json();
}

async function plain(options) {
  const app = Fastify();
  await app.register(mercurius, options);
  return app;
}

describe('Mercurius as it is', () => {
  test('fails a loader', async () => {
    const { errors } = await ask(await plain({ schema: schemaFor([]) }), OWNERS);
    expect(errors[0].message).toMatch(NO_SCOPE);
  });

  test('batches with our DataLoader', async () => {
    const batches = [];
    const fetch = async (ids) => (batches.push(ids), ids.map((id) => ({ name: `User ${id}` })));
    const schema = schemaFor();
    schema.getType('Rental').getFields().owner.resolve = ({ id }, _, { users }) => users.load(id);
    const app = await plain({ schema, context: () => ({ users: new DataLoader(fetch) }) });
    expect([await ask(app, OWNERS), batches]).toEqual([OWNED, [[1, 2]]]);
  });

  test('can refuse by analyze() in a hook', async () => {
    const app = await plain({ schema: schemaFor() });
    app.graphql.addHook('preExecution', async (schema, document, _, variables) => {
      if (analyze({ schema, document, variables }).depth > 3) throw new Error('Too deep.');
    });
    expect(await ask(app, OWNERS)).toEqual(OWNED);
    expect((await ask(app, OPERATIONS.deep)).errors).toEqual([{ message: 'Too deep.' }]);
  });
});

describe('Mercurius inside withLoaders()', () => {
  test.each([0, 1])('batches each request, with jit: %i', async (jit) => {
    const batches = [];
    const app = await serveWithLoaders(schemaFor(batches), { jit });
    for (let run = 0; run < 3; run++) expect(await ask(app, OWNERS)).toEqual(OWNED);
    expect(batches).toEqual([0, 1, 2].map(() => [1, 2]));
  });

  test('keeps the cache through a mutation, unless it is cleared', async () => {
    let stored = 0;
    const counts = defineLoader({ name: 'counts', fetch: (ids) => ids.map(() => stored) });
    function add(_, { clear }) {
      stored++;
      if (clear) counts.clear();
      return counts.load(1);
    }
    const schema = createSchema({
      typeDefs: 'type Query { count: Int } type Mutation { add(clear: Boolean): Int }',
      resolvers: { Mutation: { add } },
    });
    const app = await serveWithLoaders(schema, {});
    const { data } = await ask(app, 'mutation { a: add, b: add, c: add(clear: true) }');
    expect(data).toEqual({ a: 1, b: 1, c: 3 });
  });

  test('fails a loader in a subscription', async () => {
    const app = await serveWithLoaders(schemaFor([]), { subscription: true });
    const address = await app.listen({ port: 0, host: '127.0.0.1' });
    const url = `${address.replace('http', 'ws')}/graphql`;
    const client = createClient({ url, webSocketImpl: WebSocket, retryAttempts: 0 });
    onTestFinished(() => client.dispose().then(() => app.close()));
    const events = client.iterate({ query: 'subscription { listed { owner { name } } }' });
    expect((await events.next()).value.errors[0].message).toMatch(NO_SCOPE);
  });
});

test('Yoga on Fastify runs the plugins', async () => {
  const batches = [];
  const yoga = createYoga({ schema: schemaFor(batches), plugins: sluice() });
  const app = Fastify();
  app.post('/graphql', (req, reply) => yoga.handleNodeRequestAndResponse(req, reply));
  const url = `${await app.listen({ port: 0, host: '127.0.0.1' })}/graphql`;
  onTestFinished(() => app.close());
  const codeOf = async (query) => (await post(url, query)).errors[0].extensions.code;
  expect([await post(url, OWNERS), batches]).toEqual([OWNED, [[1, 2]]]);
  expect(await codeOf(OPERATIONS.deep)).toBe('MAX_DEPTH_EXCEEDED');
  expect(await codeOf(OPERATIONS.stuck)).toBe('TIMEOUT');
});
