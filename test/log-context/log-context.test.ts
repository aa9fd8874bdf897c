import { ACTIVE_SPAN, createPlugin } from '@sluice/core';
import { defineLoader, lazy, useLoaders, withLoaders } from 'graphql-sluice';
import { logContext, recordCall, useLogContext } from 'graphql-sluice/log-context';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test, vi } from 'vitest';
import { collect, gate, range, turn } from '../support/async.ts';
import { hosts, yogaHost } from '../support/hosts.ts';
import { callListener, inResolver, SPAN_ID, TRACE_ID, TRACEPARENT } from './support.ts';

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;

function setUp(host, { plugins = [useLoaders(), useLogContext()], ...options } = {}) {
  const seen = [];
  const note = () => seen.push(logContext());
  const users = defineLoader({
    name: 'users',
    async fetch(ids) {
      await turn();
      note();
      recordCall('GET /users');
      return ids.map((id) => ({ id }));
    },
  });
  const schema = createSchema({
    typeDefs: `
      type Query { posts: [Post] }
      type Mutation { save: Int }
      type Subscription { posted: Post }
      type Post { awaited: Int, built: Int, deferred: Int, author: User, editor: User }
      type User { id: ID }`,
    resolvers: {
      Query: { posts: () => range(2).map((id) => ({ id })) },
      Mutation: { save: note },
      Subscription: {
        posted: {
          async *subscribe() {
            for (const id of range(2)) yield { posted: { id } };
          },
        },
      },
      Post: {
        awaited: () => turn().then(note),
        built: () => ({ then: (resolve) => void setImmediate(() => resolve(note())) }),
        deferred: () => lazy(note),
        author: users.field((post) => post.id),
        editor: (post) => users.load(post.id + 10),
      },
    },
  });
  return { seen, server: host.start({ schema, plugins, ...options }) };
}

describe.each(hosts)('logContext on $name', (host) => {
  test.each(['awaited', 'built', 'deferred'])('names the running field: %s', async (name) => {
    const { seen, server } = setUp(host);
    await server.execute(`query Feed { all: posts { ${name} } }`, {
      headers: { 'x-request-id': 'r1' },
    });
    expect(seen).toStrictEqual(
      [0, 1].map((index) => ({
        operation: 'Feed',
        operationType: 'query',
        field: `Post.${name}`,
        path: `all.${index}.${name}`,
        requestId: 'r1',
      })),
    );
  });

  test('leaves out the name of an anonymous operation', async () => {
    const { seen, server } = setUp(host);
    await server.execute('mutation { save }');
    expect(seen).toStrictEqual([
      {
        operationType: 'mutation',
        field: 'Mutation.save',
        path: 'save',
        requestId: expect.stringMatching(UUID),
      },
    ]);
  });

  test('names the loader and every waiting field in a batch', async () => {
    const { seen, server } = setUp(host);
    await server.execute('query Feed { posts { editor { id } author { id } } }');
    expect(seen).toStrictEqual([
      {
        operation: 'Feed',
        operationType: 'query',
        loader: 'users',
        field: 'Post.author,Post.editor',
        requestId: expect.any(String),
      },
    ]);
  });

  test('gives the events of a subscription one request id and one set of tags', async () => {
    const tags = vi.fn(() => ({ tenant: 'acme' }));
    const { seen, server } = setUp(host, { plugins: [useLogContext({ tags })] });
    await collect(server.stream('subscription Live { posted { awaited } }'));
    const expected = {
      operation: 'Live',
      operationType: 'subscription',
      field: 'Post.awaited',
      path: 'posted.awaited',
      requestId: seen[0].requestId,
      tenant: 'acme',
    };
    expect(seen).toStrictEqual([expected, expected]);
    expect(tags).toHaveBeenCalledOnce();
  });

  test('keeps concurrent operations apart', async () => {
    const { seen, server } = setUp(host);
    await Promise.all(range(5).map((n) => server.execute(`query Q${n} { posts { awaited } }`)));
    expect(new Set(seen.map((line) => line.requestId)).size).toBe(5);
    expect(new Set(seen.map((line) => line.operation + line.requestId)).size).toBe(5);
  });

  test('reads the client and the trace from the headers', async () => {
    const headers = {
      'apollographql-client-name': 'x'.repeat(5000),
      'graphql-client-version': '1.2',
      traceparent: TRACEPARENT,
    };
    expect(await inResolver(logContext, { host, headers })).toMatchObject({
      clientName: 'x'.repeat(128),
      clientVersion: '1.2',
      traceId: TRACE_ID,
      spanId: SPAN_ID,
    });
  });

  test('is empty when disabled', async () => {
    const plugins = [useLogContext({ enabled: (operation) => operation.name !== 'Health' })];
    expect(await inResolver(logContext, { host, plugins, name: 'Health' })).toStrictEqual({});
    expect(await inResolver(logContext, { host, plugins })).toHaveProperty('operation', 'Work');
  });

  test('recordCall needs no useLogContext', async () => {
    const { calls, plugin } = callListener();
    const { server } = setUp(host, { plugins: [useLoaders(), plugin] });
    await server.execute('{ posts { author { id } } }');
    await inResolver(() => recordCall('GET /rates'), { host, plugins: [plugin] });
    expect(calls).toEqual([
      ['users', 'GET /users'],
      ['Query.work', 'GET /rates'],
    ]);
  });
});

test('outside an operation the context is empty and a call is ignored', async () => {
  await inResolver(logContext);
  expect(logContext()).toStrictEqual({});
  expect(await withLoaders(logContext)).toStrictEqual({});
  expect(recordCall('GET /rates')).toBeUndefined();
});

test('each call returns a fresh object', async () => {
  const second = await inResolver(() => {
    Object.assign(logContext(), { field: 'changed', extra: 1 });
    return logContext();
  });
  expect(second.field).toBe('Query.work');
  expect(second).not.toHaveProperty('extra');
});

test('work that outlives its operation keeps its name', async () => {
  const { opened, open } = gate();
  const { later } = await inResolver(() => ({ later: opened.then(logContext) }));
  open();
  expect(await later).toMatchObject({ operation: 'Work', field: 'Query.work' });
});

test('a very long operation name is cut', async () => {
  const { operation } = await inResolver(logContext, { name: 'a'.repeat(10_000) });
  expect(operation).toBe('a'.repeat(128));
});

describe('the request id', () => {
  test.each([
    [{ req: { id: 'req-7' } }, 'req-7'],
    [{ req: { id: 7 } }, '7'],
    [{ requestId: 'mine' }, 'mine'],
    [{ req: { id: {} }, requestId: '' }, 'header'],
  ])('with the context %j is %s', async (context, expected) => {
    const headers = { 'x-request-id': 'header' };
    expect((await inResolver(logContext, { context, headers })).requestId).toBe(expected);
  });

  test('is shared by the operations of an HTTP batch', async () => {
    const { seen, server } = setUp(yogaHost, { batching: true });
    await server.post([{ query: 'mutation { save }' }, { query: 'mutation { save }' }]);
    expect(seen.map((line) => line.requestId)).toEqual([seen[0].requestId, seen[0].requestId]);
  });
});

test('a batch that operations share names them all, and each hears of its calls', async () => {
  const { calls, plugin } = callListener();
  const plugins = [useLoaders({ shareAcrossRequest: true }), useLogContext(), plugin];
  const { seen, server } = setUp(yogaHost, { batching: true, plugins });
  await server.post([
    { query: 'query B { posts { editor { id } } }' },
    { query: 'query A { posts { author { id } } }' },
  ]);
  expect(seen).toMatchObject([{ operation: 'A,B', field: 'Post.author,Post.editor' }]);
  expect(calls).toHaveLength(2);
});

describe('the trace', () => {
  test.each([
    `00-${'0'.repeat(32)}-${SPAN_ID}-01`,
    `00-${TRACE_ID}-${'0'.repeat(16)}-01`,
    `ff-${TRACE_ID}-${SPAN_ID}-01`,
    `${TRACEPARENT}-more`,
    TRACEPARENT.toUpperCase(),
    'nonsense',
  ])('is not taken from %s', async (traceparent) => {
    expect(await inResolver(logContext, { headers: { traceparent } })).not.toHaveProperty(
      'traceId',
    );
  });

  test("is a tracer's active span before the header's", async () => {
    const span = { traceId: 'a'.repeat(32), spanId: 'b'.repeat(16), traceFlags: 1 };
    const tracer = createPlugin({
      stage: 'observe',
      start: (scope) => scope.set(ACTIVE_SPAN, () => span),
    });
    const plugins = [useLogContext(), tracer];
    const line = await inResolver(logContext, { plugins, headers: { traceparent: TRACEPARENT } });
    expect(line).toMatchObject({ traceId: span.traceId, spanId: span.spanId });
  });
});

describe('tags', () => {
  test('are not computed for an operation that never logs', async () => {
    const tags = vi.fn();
    await inResolver(() => 1, { plugins: [useLogContext({ tags })] });
    expect(tags).not.toHaveBeenCalled();
  });

  test('come from the operation, and may replace or remove a key', async () => {
    const tags = ({ context }) => ({ user: context.user, requestId: 'own', path: undefined });
    const plugins = [useLogContext({ tags })];
    expect(await inResolver(logContext, { plugins, context: { user: 7 } })).toStrictEqual({
      operation: 'Work',
      operationType: 'query',
      field: 'Query.work',
      requestId: 'own',
      user: 7,
    });
  });

  test.each([
    ['throws', () => JSON.parse('{'), SyntaxError],
    ['is async', async () => ({ a: 1 }), TypeError],
    ['returns a string', () => 'abc', TypeError],
  ])('a function that %s is reported once, also if onError logs', async (_, tags, type) => {
    const onError = vi.fn(logContext);
    const plugins = [useLogContext({ tags, onError })];
    const line = await inResolver(() => logContext() && logContext(), { plugins });
    expect(Object.keys(line)).toEqual(['operation', 'operationType', 'field', 'path', 'requestId']);
    expect(onError).toHaveBeenCalledExactlyOnceWith(expect.any(type));
  });
});

test('misuse throws early', () => {
  expect(() => useLogContext({ tag: {} })).toThrow('Did you mean "tags"?');
  expect(() => useLogContext({ tags: 'a' })).toThrow('"tags" must be an object');
  expect(() => recordCall()).toThrow('"label" must be a non-empty string');
});

describe('the headers of context.req', () => {
  const headers = { 'apollographql-client-name': 'ios', 'x-request-id': 'r1' };
  const lineWith = (req) => inResolver(logContext, { context: { request: undefined, req } });

  test.each([
    ['an object', headers],
    ['an object with a header named get', { ...headers, get: 'it' }],
    ['a map', new Map(Object.entries(headers))],
  ])('are read from %s', async (_, headers) => {
    expect(await lineWith({ headers })).toMatchObject({ clientName: 'ios', requestId: 'r1' });
  });

  test.each([null, {}, { headers: null }, { headers: { 'graphql-client-name': ['a'] } }])(
    'name no client in %j',
    async (req) => {
      expect(await lineWith(req)).not.toHaveProperty('clientName');
    },
  );

  test("give way to a Fetch request's", async () => {
    const options = { context: { req: { headers } }, headers: { 'x-request-id': 'fetch' } };
    expect((await inResolver(logContext, options)).requestId).toBe('fetch');
  });
});
