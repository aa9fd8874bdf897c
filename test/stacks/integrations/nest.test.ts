import { ApolloDriver, ApolloFederationDriver } from '@nestjs/apollo';
import {
  defineLoader,
  useBreadthFirst,
  useGuards,
  useLimits,
  useLoaders,
  useLogContext,
} from 'graphql-sluice';
import { withSluiceDriver } from 'graphql-sluice/apollo';
import { afterAll, beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { adapters, connect, startNest } from './nest-support.ts';
import { calls, db } from './src/db.ts';
import { open } from './src/nest-features.ts';

const users = defineLoader({ name: 'users', fetch: db.usersByIds, key: (user) => user.id });
const loadUser = (id) => users.load(id);
const isAdmin = ({ role }) => role === 'admin';
const admin = { role: 'admin' };

const plugins = () => [
  useBreadthFirst(),
  useLoaders(),
  useLimits({ maxDepth: 3, maxTokens: 100 }),
  useLogContext(),
  useGuards({
    allow: { 'User.id': (_user, _args, context) => isAdmin(context) },
    visible: { 'User.salary': isAdmin },
  }),
];

const drivers = {
  ApolloDriver: [ApolloDriver, true],
  ApolloFederationDriver: [ApolloFederationDriver, { federation: 2 }],
};
const stacks = Object.keys(drivers).flatMap((name) =>
  Object.keys(adapters).map((on) => [name, on]),
);

const codes = ({ errors = [] }) => errors.map((error) => error.extensions?.code);
const batches = () => calls.map(({ ids }) => ids);
beforeEach(() => void (calls.length = 0));

describe.each(stacks)('%s on %s', (name, platform) => {
  const [Driver, autoSchemaFile] = drivers[name];
  const startOurs = (more) =>
    startNest(withSluiceDriver(Driver, plugins()), { platform, autoSchemaFile, loadUser, ...more });
  let plain, ours;
  beforeAll(async () => {
    plain = await startNest(Driver, { platform, autoSchemaFile });
    ours = await startOurs();
  });
  afterAll(() => Promise.all([plain?.close(), ours?.close()]));

  test.each([
    ['field middleware', '{ rentals { owner { name } } }', 'USER 2'],
    ['a guard that denies', '{ rentals { price } }', 'FORBIDDEN'],
    ['a guard and an interceptor', '{ rentals { price } }', '"price":6', admin],
    ['a pipe', 'mutation { double(text: "21") }', '42'],
    ['a pipe that refuses', 'mutation { double(text: "x") }', 'BAD_REQUEST'],
    ['a filter', '{ filtered }', 'REWORDED'],
    ['an HTTP exception', '{ missing }', '"status":404'],
    ["an error's status, which Nest resets", '{ teapot }', 'Teapot'],
    ['a request-scoped provider', '{ a: visited b: visited }', 'guest 2'],
    ['that provider in the next request', '{ visited }', 'admin 1', admin],
    ['the context', '{ context }', 'AppContext'],
    ['a syntax error', '{', 'GRAPHQL_PARSE_FAILED'],
    ['an unknown field', '{ rentalz }', 'GRAPHQL_VALIDATION_FAILED'],
    ['a missing variable', 'mutation ($t: String!) { double(text: $t) }', 'BAD_USER_INPUT'],
  ])('answers as the plain driver does: %s', async (_, query, part, given = {}) => {
    const answer = await ours.ask(query, given);
    expect(answer).toEqual(await plain.ask(query, given));
    expect(JSON.stringify(answer.body)).toContain(part);
  });

  test.each([
    ['filtered events', 'subscription { listed { price owner { name } } }', 'USER 2', admin],
    ['a guard that denies', 'subscription { listed { id } }', 'Forbidden'],
    ['the context', '{ context }', 'AppContext'],
    ['a request-scoped provider', '{ a: visited b: visited }', 'guest 2'],
    ['an unknown field', 'subscription { listez }', 'Did you mean'],
  ])('answers as the plain driver does over graphql-ws: %s', async (_, query, part, given = {}) => {
    const results = await ours.collect(query, given);
    expect(results).toEqual(await plain.collect(query, given));
    expect(JSON.stringify(results)).toContain(part);
  });

  describe.each(['HTTP', 'graphql-ws'])('over %s', (transport) => {
    const ask = async (...args) =>
      transport === 'HTTP' ? (await ours.ask(...args)).body : (await ours.collect(...args))[0];

    test("loads batch, with the client's headers in the log context", async () => {
      const headers = { 'apollographql-client-name': 'ios' };
      await ask('{ rentals { owner { name } } }', { headers });
      expect(calls).toMatchObject([{ ids: [1, 2], log: { clientName: 'ios' } }]);
    });

    test('limits refuse', async () => {
      const deep = await ask('{ rentals { owner { self { name } } } }');
      expect([codes(deep), calls]).toEqual([['MAX_DEPTH_EXCEEDED'], []]);
      const long = await ask(`{ ${'context '.repeat(200)} }`);
      expect(codes(long)).toEqual(['DOCUMENT_TOO_LARGE']);
    });

    test('guards deny and hide', async () => {
      expect(codes(await ask('{ rentals { owner { id } } }'))).toContain('FORBIDDEN');
      for (const query of [
        '{ __type(name: "User") { fields { name } } }',
        '{ rentals { owner { salari } } }',
      ]) {
        expect(JSON.stringify(await ask(query))).not.toContain('salary');
        expect(JSON.stringify(await ask(query, admin))).toContain('salary');
      }
      expect(await ask('{ rentals { owner { salary } } }')).not.toHaveProperty('data');
    });
  });

  test('a hidden field is refused as an unknown one is', async () => {
    const ask = async (field) =>
      JSON.stringify(await ours.ask(`{ rentals { owner { ${field} } } }`), (key, value) =>
        key === 'etag' ? undefined : value,
      ).replace(field, '');
    expect(await ask('salary')).toBe(await ask('wallet'));
  });

  test("Nest does not reset a refusal's status", async () => {
    const headers = { accept: 'application/graphql-response+json' };
    const { status } = await ours.ask('{ rentals { owner { self { name } } } }', { headers });
    expect(status).toBe(400);
  });

  test('a subscription is limited, and each of its events has a batch', async () => {
    const [deep] = await ours.collect('subscription { listed { owner { self { id } } } }', admin);
    expect(codes(deep)).toEqual(['MAX_DEPTH_EXCEEDED']);
    await ours.collect('subscription { listed { owner { name } } }', admin);
    expect(batches()).toEqual([
      [1, 2],
      [1, 2],
    ]);
  });

  test("shutdown runs Apollo's hooks and closes the port", async () => {
    const serverWillStop = vi.fn();
    const app = await startOurs({ plugins: [{ serverWillStart: () => ({ serverWillStop }) }] });
    await app.ask('{ context }');
    await app.close();
    expect(serverWillStop).toHaveBeenCalledOnce();
    await expect(app.ask('{ context }')).rejects.toThrow('fetch failed');
  });

  test('a client that leaves ends its subscription', async () => {
    const client = connect(ours.url);
    const unsubscribe = client.subscribe({ query: 'subscription { endless }' }, { complete() {} });
    await vi.waitFor(() => expect(open.size).toBe(1));
    unsubscribe();
    await vi.waitFor(() => expect(open.size).toBe(0));
    await client.dispose();
  });

  // Nest's federation driver does not stop its socket server.
  test.runIf(Driver === ApolloDriver)('shutdown ends subscriptions', async () => {
    const app = await startOurs();
    const events = connect(app.url).iterate({ query: 'subscription { endless }' });
    const closed = events.next().catch(({ code }) => code);
    await vi.waitFor(() => expect(open.size).toBe(1));
    await app.close();
    expect(await closed).toBe(1001);
    await vi.waitFor(() => expect(open.size).toBe(0));
  });

  if (Driver !== ApolloFederationDriver) return;

  test('references load in one batch', async () => {
    const query =
      'query ($all: [_Any!]!) { _entities(representations: $all) { ...on User { name } } }';
    const variables = { all: [3, 1, 3].map((id) => ({ __typename: 'User', id })) };
    const answer = await ours.ask(query, { variables });
    expect(batches()).toEqual([[3, 1]]);
    expect(answer).toEqual(await plain.ask(query, { variables }));
  });

  test("the subgraph's SDL is the same, less what is hidden", async () => {
    const query = '{ _service { sdl } }';
    expect(await ours.ask(query, admin)).toEqual(await plain.ask(query, admin));
    expect((await ours.ask(query)).body.data._service.sdl).not.toContain('salary');
  });
});
