import { createHash } from 'node:crypto';
import { json } from 'node:stream/consumers';
import { envelop, useEngine, useSchema } from '@envelop/core';
import { useDeferStream } from '@graphql-yoga/plugin-defer-stream';
import { useResponseCache } from '@graphql-yoga/plugin-response-cache';
import SchemaBuilder from '@pothos/core';
import * as graphql from 'graphql';
import * as sluice from 'graphql-sluice';
import { createClient } from 'graphql-ws';
import { useServer } from 'graphql-ws/use/ws';
import { createSchema, useExecutionCancellation } from 'graphql-yoga';
import { describe, expect, test, vi } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { collect, gate, never, range } from '../support/async.ts';
import { envelopHost, hosts, interpretingHosts, isGraphql17, yogaHost } from '../support/hosts.ts';
import { listen } from '../support/http.ts';
import { recordingLoader } from '../support/loaders.ts';

const typeDefs = `
  type Query { posts(first: Int = 2): [Post!]!, stuck: Int, broken: Int }
  type Subscription { posted: [Post!]! }
  type Post { id: Int!, author: User, secret: String, draft: String }
  type User { name: String! }`;

const QUERY = 'query Feed($n: Int = 2) { posts(first: $n) { author { name } } }';
const POSTS = [{ author: { name: 'user 1' } }, { author: { name: 'user 2' } }];
const postsOf = (count) => range(count).map((id) => ({ id, secret: 's' }));

/** The whole suite, and what it saw. */
function setUp({ ms = 60_000, stuck = never } = {}) {
  const seen = { loaders: [], ended: vi.fn() };
  const users = recordingLoader('user', {
    rows: (ids) => (
      seen.loaders.push(sluice.logContext().loader),
      ids.map((id) => ({ id, name: `user ${id}` }))
    ),
  });
  async function* subscribe() {
    yield* [{ posted: postsOf(2) }, { posted: postsOf(2) }];
  }
  const resolvers = {
    Query: { posts: (_, { first }) => postsOf(first), stuck, broken: () => JSON.parse('{private') },
    Subscription: { posted: { subscribe } },
    Post: { author: users.field((post) => post.id) },
  };
  const plugins = [
    sluice.useApolloTracing(),
    sluice.useGuards({
      allow: { 'Post.secret': () => false },
      visible: { 'Post.draft': () => false },
    }),
    sluice.useInstrumentation({ operation: () => seen.ended }),
    sluice.useLimits({ maxComplexity: 50 }),
    sluice.useLoaders(),
    sluice.useLogContext(),
    sluice.useMonitor({}),
    sluice.useTimeout({ ms }),
  ];
  return { users, seen, plugins, schema: createSchema({ typeDefs, resolvers }) };
}

const codes = ({ errors = [] }) => errors.map((error) => error.extensions?.code);

describe.each(['before', 'after'])('with the neighbour %s the suite', (place) => {
  function serve(neighbour, { schema, plugins }, options) {
    const all = place === 'before' ? [neighbour, ...plugins] : [...plugins, neighbour];
    return yogaHost.start({ schema, plugins: all, maskedErrors: true, ...options });
  }

  // The APQ plugin has no release for Yoga 6. The recipes cover persisted operations there.
  test.skipIf(isGraphql17)(
    'a persisted query is batched, and judged with its variables',
    async () => {
      const { useAPQ } = await import('@graphql-yoga/plugin-apq');
      const suite = setUp();
      const server = serve(useAPQ(), suite);
      const extensions = {
        persistedQuery: {
          version: 1,
          sha256Hash: createHash('sha256').update(QUERY).digest('hex'),
        },
      };
      const ask = async (body) => (await server.post({ extensions, ...body })).json();
      await ask({ query: QUERY });
      expect((await ask({})).data.posts).toEqual(POSTS);
      expect(codes(await ask({ variables: { n: 1000 } }))).toEqual(['MAX_COMPLEXITY_EXCEEDED']);
      expect(suite.users.batches).toEqual([
        [1, 2],
        [1, 2],
      ]);
    },
  );

  test('the response cache replays no trace, refusal or timeout, and dodges no limit', async () => {
    const suite = setUp({ ms: ({ name }) => (name === 'Stuck' ? 10 : 60_000) });
    const server = serve(useResponseCache({ session: () => null }), suite);
    const [miss, hit] = [await server.execute(QUERY), await server.execute(QUERY)];
    expect([miss.data.posts, hit.data.posts]).toEqual([POSTS, POSTS]);
    expect([miss.extensions.tracing.version, hit.extensions?.tracing]).toEqual([1, undefined]);
    expect(suite.users.batches).toHaveLength(1);
    suite.seen.ended.mockClear();
    for (const _ of range(2)) {
      expect(codes(await server.execute(QUERY, { variables: { n: 1000 } }))).toEqual([
        'MAX_COMPLEXITY_EXCEEDED',
      ]);
      expect(codes(await server.execute('query Stuck { stuck }'))).toEqual(['TIMEOUT']);
    }
    expect(suite.seen.ended).toHaveBeenCalledTimes(4);
  });

  test('deferred and streamed parts are batched, guarded, limited and traced', async () => {
    const suite = setUp();
    const server = serve(useDeferStream(), suite);
    const query = (n) =>
      `{ posts(first: ${n}) @stream(initialCount: 1) { id ... @defer { secret author { name } } } }`;
    const payloads = await collect(server.stream(query(2)));
    const parts = payloads.flatMap(({ incremental = [] }) => incremental);
    expect(parts.flatMap(({ data }) => data ?? [])).toEqual(
      POSTS.map((post) => ({ secret: null, ...post })),
    );
    expect(parts.flatMap(codes)).toEqual(['FORBIDDEN', 'FORBIDDEN']);
    expect(payloads.at(-1).extensions.tracing.batches).toMatchObject([{ size: 2 }]);
    expect(suite.seen.ended).toHaveBeenCalledTimes(1);
    expect(codes(await server.execute(query(1000)))).toEqual(['MAX_COMPLEXITY_EXCEEDED']);
  });

  test('a cancelled execution aborts the signal and ends once', async () => {
    const started = gate();
    const suite = setUp({ stuck: () => (started.open(sluice.currentSignal()), never()) });
    const { address } = await listen(serve(useExecutionCancellation(), suite).yoga);
    const client = new AbortController();
    const answer = fetch(`http://${address}?query={stuck}`, { signal: client.signal });
    const signal = await started.opened;
    client.abort();
    await expect(answer).rejects.toThrow('abort');
    await vi.waitFor(() => expect(suite.seen.ended).toHaveBeenCalledTimes(1), 10_000);
    expect([signal.aborted, suite.seen.ended.mock.calls[0][0].error.name]).toEqual([
      true,
      'AbortError',
    ]);
  });

  test('a schema factory changes nothing', async () => {
    const suite = setUp();
    const server = serve(useDeferStream(), suite, { schema: async () => suite.schema });
    for (const _ of range(2)) {
      const { data, extensions } = await server.execute(QUERY);
      expect([data.posts, extensions.tracing.execution.resolvers.length]).toEqual([POSTS, 5]);
      expect(codes(await server.execute('{ posts(first: 1) { secret } }'))).toEqual(['FORBIDDEN']);
      expect((await server.execute('{ posts { draft } }')).errors[0].message).toContain(
        'Cannot query field "draft"',
      );
    }
    expect(suite.users.batches).toEqual([
      [1, 2],
      [1, 2],
    ]);
  });
});

test('the operations of an HTTP batch have their own scopes and one complexity', async () => {
  const { schema, plugins, users } = setUp();
  const server = yogaHost.start({ schema, plugins, batching: true });
  const results = await (
    await server.post([2, 2, 20].map((n) => ({ query: QUERY, variables: { n } })))
  ).json();
  expect(results.map(codes)).toEqual([[], [], ['MAX_COMPLEXITY_EXCEEDED']]);
  expect(results.map(({ extensions }) => extensions.tracing.batches.length)).toEqual([1, 1, 0]);
  expect(users.batches).toEqual([
    [1, 2],
    [1, 2],
  ]);
});

test("masking hides a resolver's fault and keeps our errors", async () => {
  const { schema, plugins } = setUp({ ms: 300 });
  const result = await yogaHost
    .start({ schema, plugins, maskedErrors: true })
    .execute('{ broken stuck posts(first: 1) { secret } }');
  expect(codes(result).toSorted()).toEqual(['FORBIDDEN', 'INTERNAL_SERVER_ERROR', 'TIMEOUT']);
  expect(JSON.stringify(result)).not.toMatch(/JSON|private/);
});

describe('subscriptions', () => {
  async function overWebSocket({ yoga }, query) {
    const { http, address } = await listen(yoga);
    const enveloped = new WeakMap();
    const sockets = useServer(
      {
        async onSubscribe(connection, _, params) {
          const host = yoga.getEnveloped({ ...connection, params });
          const args = {
            schema: host.schema,
            document: host.parse(params.query),
            contextValue: await host.contextFactory(),
          };
          enveloped.set(args, host);
          const errors = host.validate(args.schema, args.document);
          return errors.length > 0 ? errors : args;
        },
        subscribe: (args) => enveloped.get(args).subscribe(args),
      },
      new WebSocketServer({ server: http }),
    );
    const client = createClient({ url: `ws://${address}`, webSocketImpl: WebSocket });
    const events = await collect(client.iterate({ query }));
    await client.dispose();
    await sockets.dispose();
    return events;
  }

  test.each([
    ['server-sent events', (server, query) => collect(server.stream(query))],
    ['graphql-ws', overWebSocket],
  ])('over %s, each event is batched, guarded and traced', async (_, subscribe) => {
    const { schema, plugins, users, seen } = setUp();
    const events = await subscribe(
      yogaHost.start({ schema, plugins }),
      'subscription { posted { secret author { name } } }',
    );
    const guarded = { secret: null, ...POSTS[1] };
    expect(events.map(({ data }) => data.posted[1])).toEqual([guarded, guarded]);
    expect(events.map(({ extensions }) => extensions.tracing.batches.length)).toEqual([1, 1]);
    expect([users.batches, seen.loaders]).toEqual([
      [
        [1, 2],
        [1, 2],
      ],
      ['user', 'user'],
    ]);
    expect(seen.ended).toHaveBeenCalledTimes(3);
  });
});

async function expectTheSuiteWorks(ask, { users, seen }) {
  const { data, extensions } = await ask(QUERY);
  expect([data.posts, users.batches, seen.loaders]).toEqual([POSTS, [[1, 2]], ['user']]);
  expect(extensions.tracing.batches).toMatchObject([{ fields: ['Post.author'] }]);
  expect(codes(await ask('{ posts(first: 1) { secret } }'))).toEqual(['FORBIDDEN']);
  expect(codes(await ask('{ posts(first: 99) { id } }'))).toEqual(['MAX_COMPLEXITY_EXCEEDED']);
  expect(codes(await ask('query Stuck { stuck }'))).toEqual(['TIMEOUT']);
  expect((await ask('{ posts { draft } }')).errors[0].message).toContain(
    'Cannot query field "draft"',
  );
}

const stuckTimesOut = { ms: ({ name }) => (name === 'Stuck' ? 10 : 60_000) };

test.each(interpretingHosts)('a schema from Pothos, on $name', async (host) => {
  const suite = setUp(stuckTimesOut);
  const builder = new SchemaBuilder({});
  const User = builder
    .objectRef('User')
    .implement({ fields: (t) => ({ name: t.exposeString('name') }) });
  const Post = builder.objectRef('Post').implement({
    fields: (t) => ({
      id: t.exposeInt('id'),
      secret: t.exposeString('secret'),
      draft: t.exposeString('draft'),
      author: t.field({ type: User, ...suite.users.field((post) => post.id) }),
    }),
  });
  builder.queryType({
    fields: (t) => ({
      posts: t.field({
        type: [Post],
        args: { first: t.arg.int() },
        resolve: (_, { first }) => postsOf(first),
      }),
      stuck: t.int({ resolve: never }),
    }),
  });
  await expectTheSuiteWorks(
    host.start({ schema: builder.toSchema(), plugins: suite.plugins }).execute,
    suite,
  );
});

test('a schema from buildSchema, with a root value', async () => {
  const suite = setUp(stuckTimesOut);
  const posts = ({ first }) =>
    postsOf(first).map((post) => ({ ...post, author: () => suite.users.load(post.id) }));
  const server = envelopHost.start({
    schema: graphql.buildSchema(typeDefs),
    plugins: suite.plugins,
    rootValue: { posts, stuck: never },
  });
  await expectTheSuiteWorks(server.execute, suite);
});

test('plain Envelop on node:http, with no context', async () => {
  const suite = setUp(stuckTimesOut);
  const getEnveloped = envelop({
    plugins: [useEngine(graphql), useSchema(suite.schema), ...suite.plugins],
  });
  const { address } = await listen(async (request, response) => {
    const { schema, parse, validate, execute } = getEnveloped();
    const document = parse((await json(request)).query);
    const errors = validate(schema, document);
    response.end(
      JSON.stringify(errors.length > 0 ? { errors } : await execute({ schema, document })),
    );
  });
  const ask = async (query) =>
    (await fetch(`http://${address}`, { method: 'POST', body: JSON.stringify({ query }) })).json();
  await expectTheSuiteWorks(ask, suite);
});

test('useLimits alone, and tracing that is not asked for, open no scope', async () => {
  const schema = createSchema({
    typeDefs,
    resolvers: { Query: { broken: () => (sluice.currentSignal() ? 1 : 0) } },
  });
  const plugins = [
    sluice.useLimits(),
    sluice.useApolloTracing({ expose: ({ name }) => name === 'Traced' }),
  ];
  const server = yogaHost.start({ schema, plugins });
  expect((await server.execute('{ broken }')).data.broken).toBe(0);
  expect((await server.execute('query Traced { broken }')).data.broken).toBe(1);
});

test.each(hosts)('the operation that was judged is the one that runs, on $name', async (host) => {
  const { schema, plugins } = setUp();
  const server = host.start({ schema, plugins });
  const query = 'query Many($n: Int) { posts(first: $n) { id } } query Cheap { __typename }';
  const ask = (operationName, n) => server.execute(query, { operationName, variables: { n } });
  expect((await ask('Many', 1)).data).toEqual({ posts: [{ id: 1 }] });
  expect((await ask('Cheap', 1000)).data).toEqual({ __typename: 'Query' });
});
