import { once } from 'node:events';
import { ApolloDriver } from '@nestjs/apollo';
import { GraphQLError, parse } from 'graphql';
import { useBreadthFirst, useGuards, useLimits } from 'graphql-sluice';
import { withSluiceDriver } from 'graphql-sluice/apollo';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { WebSocket } from 'ws';
import { startNest } from './nest-support.ts';
import { db } from './src/db.ts';
import { AppContext } from './src/nest-features.ts';

const DEEP = '{ rentals { owner { self { name } } } }';

async function start(options, driver = undefined) {
  const plugins = [
    useBreadthFirst(),
    useLimits({ maxDepth: 3, maxTokens: 100 }),
    useGuards({ visible: { 'User.salary': ({ role }) => role === 'admin' } }),
  ];
  const app = await startNest(driver ?? withSluiceDriver(ApolloDriver, plugins), options);
  onTestFinished(app.close);
  return app;
}

test('what is no Apollo driver, or no list of plugins, is refused', () => {
  expect(() => withSluiceDriver(undefined, [])).toThrow('ApolloFederationDriver');
  expect(() => withSluiceDriver(Map, [])).toThrow('ApolloFederationDriver');
  expect(() => withSluiceDriver(ApolloDriver, useLimits())).toThrow('an array of plugins');
});

test("Nest's default context is the plain driver's", async () => {
  const options = { context: undefined };
  const [ours, plain] = [await start(options), await start(options, ApolloDriver)];
  expect(await ours.ask('{ context }')).toEqual(await plain.ask('{ context }'));
  expect(await ours.collect('{ context }')).toEqual(await plain.collect('{ context }'));
});

test("Apollo's field hooks run for a plugin that the module's options bring", async () => {
  const seen = [];
  const willResolveField = ({ info }) => void seen.push(info.fieldName);
  const plugin = { requestDidStart: () => ({ executionDidStart: () => ({ willResolveField }) }) };
  await (await start({ plugins: [plugin] })).ask('{ rentals { id } }');
  expect(seen).toEqual(['rentals', 'id', 'id', 'id']);
});

test('a schema-first app runs through the plugins', async () => {
  const app = await start({
    autoSchemaFile: false,
    typeDefs: `
      type Query { rentals: [Rental], extra: Int }
      type Rental { owner: User }
      type User { name: String, salary: String, self: User }`,
    resolvers: { Query: { extra: () => 7 } },
    resolverValidationOptions: { requireResolversToMatchSchema: 'ignore' },
  });
  const { body } = await app.ask('{ extra rentals { owner { name } } }');
  expect([body.data.extra, body.data.rentals[1]]).toEqual([7, { owner: { name: 'User 2' } }]);
  expect((await app.ask(DEEP)).body.errors[0].extensions.code).toBe('MAX_DEPTH_EXCEEDED');
});

test("graphql-ws keeps the app's hooks, and what onSubscribe brings is limited too", async () => {
  let schema;
  const onConnect = vi.fn();
  function onSubscribe(_connection, _id, { query }) {
    if (query === 'refused') return [new GraphQLError('No')];
    return query === 'stored' ? { schema, document: parse(DEEP) } : undefined;
  }
  const app = await start({
    transformSchema: (built) => (schema = built),
    subscriptions: { 'graphql-ws': { onConnect, onSubscribe } },
  });
  expect(await app.collect('refused')).toEqual([{ errors: [{ message: 'No' }] }]);
  expect(JSON.stringify(await app.collect('stored'))).toContain('MAX_DEPTH_EXCEEDED');
  expect(JSON.stringify(await app.collect('{'))).toContain('Syntax Error');
  expect(await app.collect('{ visited }')).toEqual([{ data: { visited: 'guest 1' } }]);
  expect(onConnect).toHaveBeenCalledTimes(4);
});

describe('subscriptions-transport-ws', () => {
  const loadUser = async (id) => (await db.usersByIds([id]))[0];
  const onConnect = ({ role }) => new AppContext(role, loadUser);
  const options = { subscriptions: { 'subscriptions-transport-ws': { onConnect } } };

  async function firstReply({ url }, query, role = 'guest') {
    const socket = new WebSocket(url.replace('http', 'ws'), 'graphql-ws');
    await once(socket, 'open');
    socket.send(JSON.stringify({ type: 'connection_init', payload: { role } }));
    await once(socket, 'message');
    socket.send(JSON.stringify({ type: 'start', id: '1', payload: { query } }));
    const [message] = await once(socket, 'message');
    socket.close();
    return String(message);
  }

  test('answers as the plain driver does', async () => {
    const [ours, plain] = [await start(options), await start(options, ApolloDriver)];
    for (const query of ['subscription { listed { owner { name } } }', '{ context }', '{ x }', '{'])
      expect(await firstReply(ours, query, 'admin')).toBe(await firstReply(plain, query, 'admin'));
  });

  test.each([options, { subscriptions: undefined, installSubscriptionHandlers: true }])(
    'is no way around limits and guards: %j',
    async (options) => {
      const app = await start(options);
      expect(await firstReply(app, DEEP)).toContain('MAX_DEPTH_EXCEEDED');
      expect(await firstReply(app, `{ ${'context '.repeat(200)} }`)).toContain('tokens');
      const reply = await firstReply(app, '{ rentals { owner { salari } } }');
      expect([reply.includes('salari'), reply.includes('salary')]).toEqual([true, false]);
    },
  );
});
