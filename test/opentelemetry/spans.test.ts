import { context, propagation, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import { W3CBaggagePropagator } from '@opentelemetry/core';
import { buildSchema, GraphQLError } from 'graphql';
import { lazy } from 'graphql-sluice';
import { logContext, useLogContext } from 'graphql-sluice/log-context';
import { useOpenTelemetry } from 'graphql-sluice/opentelemetry';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { gate, range, sleep, turn } from '../support/async.ts';
import { envelopHost, hosts, yogaHost } from '../support/hosts.ts';
import { blog, fail } from './blog.ts';
import { batchOf, endOf, idOf, PHASES, serve, startOf, startSdk } from './sdk.ts';

const { ERROR, UNSET } = SpanStatusCode;
const TRACE_ID = '4bf92f3577b34da6a3ce929d0e0e4736';
const SPAN_ID = '00f067aa0ba902b7';
const traceparent = `00-${TRACE_ID}-${SPAN_ID}-01`;

describe.each(hosts)('on $name', (host) => {
  test('makes a handful of nested spans for 1,000 rows', async () => {
    const sdk = startSdk();
    const { data } = await serve(host, sdk, blog(sdk)).execute(
      'query Front { posts(first: 1000) { id label author { name team { name } } } }',
    );
    expect(data.posts).toHaveLength(1000);
    expect(Object.fromEntries(sdk.spans.map((span) => [span.name, sdk.parentOf(span)]))).toEqual({
      query: undefined,
      [PHASES[0]]: 'query',
      [PHASES[1]]: 'query',
      'Query.posts': 'query',
      'SELECT posts': 'Query.posts',
      'Post.label': 'Query.posts',
      'Post.author': 'Query.posts',
      'User.team': 'Post.author',
      [batchOf('users')]: 'query',
      'SELECT users': batchOf('users'),
      [batchOf('teams')]: 'query',
    });
    expect(sdk.spans).toHaveLength(11);
    expect(sdk.open.size).toBe(0);
    expect(sdk.spans.map((span) => span.status.code)).not.toContain(ERROR);
    expect(sdk.one('query').kind).toBe(SpanKind.SERVER);
    expect(sdk.one('query').attributes).toEqual({
      'graphql.processing.type': 'request',
      'graphql.operation.type': 'query',
      'graphql.operation.name': 'Front',
      'graphql.document.hash': expect.stringMatching(/^sha256:[\da-f]{64}$/),
    });
    expect(sdk.one('User.team').attributes).toMatchObject({
      'graphql.processing.type': 'resolve',
      'graphql.field.name': 'team',
      'graphql.field.parent_type': 'User',
      'graphql.field.schema_coordinate': 'User.team',
      'graphql.field.path': 'posts.author.team',
      'graphql.field.count': 1000,
    });
    expect(sdk.one(batchOf('users')).attributes).toEqual({
      'graphql.processing.type': 'dataloader_batch',
      'graphql.dataloader.name': 'users',
      'graphql.dataloader.batch.size': 1000,
    });
  });

  test('links a batch to its fields', async () => {
    const sdk = startSdk();
    await serve(host, sdk, blog(sdk)).execute(
      '{ posts { author { team { name } } editor { id } } }',
    );
    const links = sdk.all(batchOf('users')).flatMap(sdk.linksOf);
    expect(links.toSorted()).toEqual(['Post.author', 'Post.editor']);
    expect(sdk.linksOf(sdk.one(batchOf('teams')))).toEqual(['User.team']);
    expect(sdk.one('Post.author').attributes['graphql.field.count']).toBe(3);
  });

  test('links a field that joins a batch while it is out', async () => {
    const sdk = startSdk();
    const [sent, joined] = [gate(), gate()];
    const schema = blog(sdk, {
      fetchUsers: () => (sent.open(), joined.opened),
      Query: {
        async a() {
          await sent.opened;
          const user = schema.users.load(1);
          joined.open();
          return (await user).name;
        },
      },
    });
    await serve(host, sdk, schema).execute('{ a post { author { id } } }');
    expect(sdk.linksOf(sdk.one(batchOf('users')))).toEqual(['Post.author', 'Query.a']);
  });

  test('dates each span to its own work', async () => {
    const sdk = startSdk();
    const a = async () => {
      await vi.waitUntil(() => sdk.all(batchOf('users')).length > 0, { timeout: 20_000 });
      return sleep(5, 'last');
    };
    await serve(host, sdk, blog(sdk, { Query: { a } })).execute('{ a posts { author { id } } }');
    const [query, posts, author, batch, last] = [
      'query',
      'Query.posts',
      'Post.author',
      batchOf('users'),
      'Query.a',
    ].map(sdk.one);
    const times = [
      startOf(query),
      ...PHASES.map(sdk.one).flatMap((span) => [startOf(span), endOf(span)]),
      startOf(posts),
      endOf(posts),
      startOf(author),
      startOf(batch),
      endOf(batch),
      endOf(author),
      endOf(last),
      endOf(query),
    ];
    expect(times).toEqual(times.toSorted((x, y) => x - y));
    expect(endOf(last) - endOf(author)).toBeGreaterThan(3);
    expect(author.attributes['graphql.field.wait_duration']).toBeGreaterThan(0.003);
    expect(last.attributes['graphql.field.wait_duration']).toBe(0);
    expect(last.attributes['graphql.field.self_duration']).toBeGreaterThan(0.003);
  });

  test('keeps aliases and the members of a union apart, and skips a plain parent', async () => {
    const sdk = startSdk();
    await serve(host, sdk, blog(sdk)).execute(`{
      feed { posts { label tag: label } }
      search { ... on Post { label } ... on Team { label } }
    }`);
    const rows = [...sdk.all('Post.label'), ...sdk.all('Team.label')].map((span) => [
      span.attributes['graphql.field.path'],
      span.attributes['graphql.field.alias'],
      span.attributes['graphql.field.count'],
      sdk.parentOf(span),
    ]);
    expect(rows).toEqual([
      ['feed.posts.label', undefined, 2, 'Query.feed'],
      ['feed.posts.tag', 'tag', 2, 'Query.feed'],
      ['search.label', undefined, 1, 'Query.search'],
      ['search.label', undefined, 1, 'Query.search'],
    ]);
  });

  test('nests the work of a query builder, and of each item of a list', async () => {
    const sdk = startSdk();
    const builder = { then: (resolve) => resolve(void sdk.query('built')) };
    const label = async () => (await turn(), sdk.query('item'));
    const schema = blog(sdk, { Query: { a: () => builder }, Post: { label } });
    await serve(host, sdk, schema).execute('{ a posts { label } }');
    expect(sdk.parentOf(sdk.one('built'))).toBe('Query.a');
    expect(sdk.all('item').map(sdk.parentOf)).toEqual(Array(3).fill('Post.label'));
  });

  test('nests the work of a lazy value', async () => {
    const sdk = startSdk();
    const later = (name) => () => lazy(() => sdk.query(name));
    const schema = blog(sdk, { Query: { a: later('first'), b: later('second') } });
    await serve(host, sdk, schema).execute('{ a b }');
    expect(['first', 'second'].map(sdk.one).map(sdk.parentOf)).toEqual(['Query.a', 'Query.b']);
  });

  test('keeps concurrent operations in their own traces', async () => {
    const sdk = startSdk();
    const server = serve(host, sdk, blog(sdk));
    await Promise.all([1, 2, 3].map(() => server.execute('{ posts { editor { id } } }')));
    const sizes = sdk
      .all('query')
      .map((root) => root.spanContext().traceId)
      .map((id) => sdk.spans.filter((span) => span.spanContext().traceId === id).length);
    expect(sizes).toEqual([8, 8, 8]);
  });

  test('marks the spans that failed, and no others', async () => {
    class NoLabel extends Error {}
    const sdk = startSdk();
    const schema = blog(sdk, {
      fetchUsers: fail(new RangeError('database down')),
      Query: { a: fail(new GraphQLError('gone', { extensions: { code: 'GONE' } })) },
      Post: { label: ({ id }) => (id === 1 ? 'fine' : Promise.reject(new NoLabel('no label'))) },
    });
    await serve(host, sdk, schema).execute('{ a posts { label author { id } } }');
    const failed = sdk.spans
      .filter((span) => span.status.code === ERROR)
      .map(({ name, status, attributes }) => [
        name,
        [attributes['error.type'], status.message, attributes['graphql.error.count']],
      ]);
    expect(Object.fromEntries(failed)).toEqual({
      query: ['GONE', 'gone', 6],
      'Query.a': ['GONE', 'gone', 1],
      'Post.label': ['NoLabel', 'no label', 2],
      'Post.author': ['RangeError', 'database down', 3],
      [batchOf('users')]: ['RangeError', 'database down', undefined],
    });
    expect(sdk.one('Query.posts').status.code).toBe(UNSET);
    expect(sdk.one('Post.label').events).toMatchObject([
      {
        name: 'exception',
        attributes: { 'exception.stacktrace': expect.stringContaining('spans.test.ts') },
      },
    ]);
    expect(sdk.one('query').events.map(({ attributes }) => attributes)).toContainEqual({
      'graphql.error.message': 'no label',
      'graphql.field.path': 'posts[1].label',
      'graphql.document.locations': ['1:13'],
    });
  });

  test('marks a list that holds an error, and caps the events', async () => {
    const sdk = startSdk();
    const list = () => ['fine', ...range(30).map(() => new TypeError('bad item'))];
    await serve(host, sdk, blog(sdk, { Query: { list } })).execute('{ list }');
    expect(sdk.one('Query.list').status).toEqual({ code: ERROR, message: 'bad item' });
    expect(sdk.one('query').events).toHaveLength(10);
  });

  test.each([
    ['{ a', 'GraphQL Operation', 1, 'GRAPHQL_PARSE_FAILED'],
    ['{ nope }', 'query', 2, 'GRAPHQL_VALIDATION_FAILED'],
  ])('reports the invalid request %s each time', async (query, name, phases, type) => {
    const sdk = startSdk();
    const server = serve(host, sdk, blog(sdk));
    await server.execute(query);
    expect(sdk.spans.map((span) => [span.name, span.attributes['error.type']])).toEqual([
      ...PHASES.slice(0, phases - 1).map((phase) => [phase, undefined]),
      [PHASES[phases - 1], type],
      [name, type],
    ]);
    await server.execute(query);
    expect(sdk.all(name).map((span) => span.status.code)).toEqual([ERROR, ERROR]);
  });

  test("continues the request's trace", async () => {
    const sdk = startSdk();
    const headers = { traceparent, tracestate: 'vendor=1' };
    await serve(host, sdk, blog(sdk)).execute('{ a }', { headers });
    const root = sdk.one('query');
    expect(root.parentSpanContext).toMatchObject({ traceId: TRACE_ID, spanId: SPAN_ID });
    expect(root.spanContext().traceState.get('vendor')).toBe('1');
  });

  test('prefers the active span to the header', async () => {
    const sdk = startSdk();
    const server = serve(host, sdk, blog(sdk));
    const http = sdk.tracerProvider.getTracer('http').startSpan('POST');
    await context.with(trace.setSpan(context.active(), http), () =>
      server.execute('{ a }', { headers: { traceparent } }),
    );
    expect(sdk.one('query').parentSpanContext.spanId).toBe(idOf(http));
  });

  test('records nothing for a caller that did not sample, and passes that on', async () => {
    const sdk = startSdk();
    const { data } = await serve(host, sdk, blog(sdk)).execute('{ posts { author { id } } }', {
      headers: { traceparent: `00-${TRACE_ID}-${SPAN_ID}-00` },
    });
    expect(data.posts).toHaveLength(3);
    expect([sdk.spans.length, sdk.open.size]).toEqual([0, 0]);
  });

  test('gives logContext the ids of the active span', async () => {
    const sdk = startSdk();
    const logs = [];
    const log = () => void logs.push(logContext());
    const schema = blog(sdk, { Query: { a: log }, fetchUsers: log });
    await serve(host, sdk, schema, { plugins: [useLogContext()] }).execute(
      '{ a post { author { id } } }',
    );
    expect(logs).toMatchObject(
      ['Query.a', batchOf('users')].map(sdk.one).map((span) => ({
        traceId: span.spanContext().traceId,
        spanId: idOf(span),
      })),
    );
  });
});

test.each([
  'nonsense',
  `00-${'0'.repeat(32)}-${SPAN_ID}-01`,
  `ff-${TRACE_ID}-${SPAN_ID}-01`,
  `${traceparent}-more`,
])('starts a new trace for the traceparent %s', async (header) => {
  const sdk = startSdk();
  await serve(yogaHost, sdk, blog(sdk)).execute('{ a }', { headers: { traceparent: header } });
  expect(sdk.one('query').parentSpanContext).toBeUndefined();
});

test('hands resolvers what the global propagator reads', async () => {
  propagation.setGlobalPropagator(new W3CBaggagePropagator());
  onTestFinished(() => propagation.disable());
  const sdk = startSdk();
  const a = () => propagation.getActiveBaggage().getEntry('tenant').value;
  const result = await serve(yogaHost, sdk, blog(sdk, { Query: { a } })).execute('{ a }', {
    headers: { baggage: 'tenant=acme' },
  });
  expect(result).toEqual({ data: { a: 'acme' } });
});

test('gives a span to a function of the rootValue', async () => {
  const sdk = startSdk();
  const rootValue = { hello: () => 'hi', plain: 'text' };
  const host = { start: (options) => envelopHost.start({ ...options, rootValue }) };
  const schema = buildSchema('type Query { hello: String, plain: String }');
  await serve(host, sdk, schema).execute('{ hello plain }');
  expect(sdk.names()).toEqual([...PHASES, 'Query.hello', 'query']);
});

test('gives a batch that two operations share one span, linked to both', async () => {
  const sdk = startSdk();
  const host = { start: (options) => yogaHost.start({ ...options, batching: true }) };
  const server = serve(host, sdk, blog(sdk), { loaders: { shareAcrossRequest: true } });
  await server.post([
    { query: '{ post { author { id } } }' },
    { query: '{post { editor { id } } }' },
  ]);
  expect(sdk.all('query')).toHaveLength(2);
  expect(sdk.linksOf(sdk.one(batchOf('users'))).toSorted()).toEqual(['Post.author', 'Post.editor']);
  expect(await sdk.points('dataloader.batch.size')).toMatchObject([
    { value: { count: 1, sum: 2 } },
  ]);
  expect(await sdk.points('dataloader.batch.duration')).toMatchObject([{ value: { count: 1 } }]);
});

test.each(hosts)('as the only plugin on $name, follows each sampling decision', async (host) => {
  const sdk = startSdk();
  const { tracerProvider, complain: onError } = sdk;
  const plugins = [useOpenTelemetry({ tracerProvider, onError })];
  const server = host.start({ schema: blog(sdk), plugins });
  const query = '{ posts(first: 1) { label } }';
  const expected = { data: { posts: [{ label: '#1' }] } };
  const headers = { traceparent: `00-${TRACE_ID}-${SPAN_ID}-00` };
  expect(await server.execute(query, { headers })).toEqual(expected);
  expect(sdk.spans).toEqual([]);
  expect(await server.execute(query)).toEqual(expected);
  expect(sdk.parentOf(sdk.one('SELECT posts'))).toBe('Query.posts');
  expect(sdk.parentOf(sdk.one('Post.label'))).toBe('Query.posts');
});
