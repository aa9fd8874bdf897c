import { AsyncResource } from 'node:async_hooks';
import { envelop, useEngine, useSchema } from '@envelop/core';
import * as graphql from 'graphql';
import { useGuards, useLimits } from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test } from 'vitest';
import { gate } from '../support/async.ts';
import { hosts, interpretingHosts, isGraphql17 } from '../support/hosts.ts';
import { as, faultsOf, isAdmin, no, serve } from './support.ts';

const typeDefs = `
  type Query { found: Found, users(first: Int): [User], wait: Int }
  union Found = User
  type User { secret: String }`;
const allow = { 'User.secret': (_, __, context) => isAdmin(context) };
const USER = { secret: 's' };

const outside = new AsyncResource('queue');
/** Calls back from a queue that belongs to `owner`, as Bluebird and some pools do. */
const queued = (task, owner = outside) =>
  new Promise((resolve) => owner.runInAsyncScope(() => setImmediate(() => resolve(task()))));
// oxlint-disable-next-line unicorn/no-thenable
const later = (value, owner) => ({ then: (next) => queued(() => next(value), owner) });

describe.each(interpretingHosts)('without the async context on $name', (host) => {
  test.each([
    ['resolveType', { Found: { __resolveType: () => later('User') } }],
    ['isTypeOf', { User: { __isTypeOf: () => later(true) } }],
  ])('a rule holds below a foreign thenable from %s', async (_, resolvers) => {
    const Query = { found: () => USER };
    const server = serve(host, { typeDefs, resolvers: { Query, ...resolvers } }, { allow });
    const query = '{ found { ... on User { secret } } }';
    expect(faultsOf(await server.execute(query))).toEqual(['found.secret FORBIDDEN']);
    expect(await server.execute(query, as('admin'))).toEqual({ data: { found: USER } });
  });

  test('a rule holds in the async context of a request that has no guards', async () => {
    const [started, finish] = [gate(), gate()];
    const resolvers = {
      Query: {
        wait: () => (started.open(new AsyncResource('pool')), finish.opened),
        found: () => USER,
      },
      Found: { __resolveType: () => later('User', pool) },
    };
    const enabled = ({ context }) => !isAdmin(context);
    const server = serve(host, { typeDefs, resolvers }, { allow, enabled });
    const waiting = server.execute('{ wait }', as('admin'));
    const pool = await started.opened;
    const result = await server.execute('{ found { ... on User { secret } } }');
    finish.open(1);
    await waiting;
    expect(faultsOf(result)).toEqual(['found.secret FORBIDDEN']);
  });
});

test.each(hosts)('a rule holds when a plugin queues the execution on $name', async (host) => {
  const queue = {
    onExecute: ({ executeFn, setExecuteFn }) =>
      setExecuteFn((args) => queued(() => executeFn(args))),
  };
  const resolvers = { Query: { users: () => [USER] } };
  const server = serve(host, { typeDefs, resolvers }, { allow }, [queue]);
  const result = await server.execute('{ users { secret } }');
  expect(faultsOf(result)).toEqual(['users.0.secret FORBIDDEN']);
});

test.each(hosts)(
  'a rule holds on a resolver assigned since an earlier server, on $name',
  async (host) => {
    const schema = createSchema({ typeDefs, resolvers: { Query: { wait: () => 1 } } });
    const start = () =>
      host.start({ schema, plugins: [useGuards({ allow: { 'Query.wait': no } })] });
    start();
    schema.getQueryType().getFields().wait.resolve = () => 2;
    expect(faultsOf(await start().execute('{ wait }'))).toEqual(['wait FORBIDDEN']);
  },
);

test.skipIf(isGraphql17)('graphql-jit runs nothing for an unknown operation name', async () => {
  const { useGraphQlJit } = await import('@envelop/graphql-jit');
  const schema = createSchema({ typeDefs, resolvers: { Query: { users: () => [USER] } } });
  const gates = [useLimits({ maxComplexity: 10 }), useGuards({ allow })];
  const plugins = [useEngine(graphql), useSchema(schema), useGraphQlJit(), ...gates];
  const { execute, parse } = envelop({ plugins })();
  const document = parse('query Known($n: Int) { users(first: $n) { __typename } }');
  const run = (operationName, n) =>
    execute({ schema, document, operationName, variableValues: { n }, contextValue: {} });
  expect((await run('Known', 1)).data.users).toHaveLength(1);
  const { data, errors } = await run('Other', 1000);
  expect([data, errors[0].message]).toEqual([undefined, 'Unknown operation named "Other".']);
});
