import { PrometheusExporter } from '@opentelemetry/exporter-prometheus';
import { GraphQLError } from 'graphql';
import { useLimits } from 'graphql-sluice/limits';
import { useTimeout } from 'graphql-sluice/timeout';
import { describe, expect, test } from 'vitest';
import { never, range, sleep } from '../support/async.ts';
import { hosts, yogaHost } from '../support/hosts.ts';
import { listen } from '../support/http.ts';
import { blog, fail } from './blog.ts';
import { serve, startSdk } from './sdk.ts';

const QUERY = { 'graphql.operation.type': 'query' };

async function by(sdk, metric, attribute) {
  const points = await sdk.points(metric);
  return Object.fromEntries(points.map(({ attributes, value }) => [attributes[attribute], value]));
}

describe.each(hosts)('on $name', (host) => {
  test('measures operations, phases and batches', async () => {
    const sdk = startSdk();
    const server = serve(host, sdk, blog(sdk));
    await server.execute('query One { posts(first: 7) { author { id } } }');
    await server.execute('query Two { posts(first: 2) { author { id } } }');
    const durations = await sdk.points('request.duration');
    expect(durations).toEqual([
      { attributes: QUERY, value: expect.objectContaining({ count: 2 }) },
    ]);
    const seconds = sdk.all('query').map(({ duration: [whole, nanos] }) => whole + nanos / 1e9);
    expect(durations[0].value.sum).toBeCloseTo(seconds[0] + seconds[1], 4);
    expect(await sdk.points('request.active')).toEqual([{ attributes: QUERY, value: 0 }]);
    expect(await by(sdk, 'processing.duration', 'graphql.processing.type')).toMatchObject({
      parse: { count: 2 },
      validate: { count: 2 },
      execute: { count: 2 },
    });
    expect(await by(sdk, 'dataloader.batch.size', 'graphql.dataloader.name')).toMatchObject({
      users: { count: 2, min: 2, max: 7 },
    });
    expect(await sdk.points('errors')).toEqual([]);
  });

  test("splits a field's own time from its wait", async () => {
    const sdk = startSdk();
    const schema = blog(sdk, { Post: { label: () => sleep(5, 'late') } });
    await serve(host, sdk, schema).execute('{ posts(first: 50) { title label author { id } } }');
    const [calls, self, wait] = await Promise.all(
      ['calls', 'self_duration', 'wait_duration'].map((name) =>
        by(sdk, `field.${name}`, 'graphql.field.schema_coordinate'),
      ),
    );
    expect(calls).toEqual({ 'Query.posts': 1, 'Post.label': 50, 'Post.author': 50 });
    expect(self['Post.label'].sum).toBeGreaterThan(0.001);
    expect(wait['Post.label']).toMatchObject({ count: 1, sum: 0 });
    expect(wait['Post.author'].sum).toBeGreaterThan(0.001);
    // A mean, which a sum over 50 concurrent calls would not be.
    const [{ value: request }] = await sdk.points('request.duration');
    expect(wait['Post.author'].sum + self['Post.author'].sum).toBeLessThan(request.sum);
  });

  test('counts errors by type', async () => {
    const sdk = startSdk();
    const a = fail(new GraphQLError('gone', { extensions: { code: 'GONE' } }));
    const schema = blog(sdk, { Query: { a }, Post: { label: fail(new TypeError('bad')) } });
    const server = serve(host, sdk, schema);
    for (const query of ['{ a posts { label } }', '{ nope }', '{']) await server.execute(query);
    expect(await by(sdk, 'errors', 'error.type')).toEqual({
      GONE: 1,
      TypeError: 3,
      GRAPHQL_VALIDATION_FAILED: 1,
      GRAPHQL_PARSE_FAILED: 1,
    });
    expect(await by(sdk, 'response.error_count', 'graphql.operation.type')).toMatchObject({
      query: { count: 2, max: 4 },
    });
    expect(await sdk.points('refusals')).toEqual([]);
  });

  test('reports complexity and refusals', async () => {
    const sdk = startSdk();
    const plugins = [useLimits({ maxDepth: 3, maxTokens: 30 })];
    const server = serve(host, sdk, blog(sdk), { plugins });
    await server.execute('{ posts(first: 5) { author { id } } }');
    const complexity = sdk.one('query').attributes['graphql.operation.complexity'];
    expect(complexity).toBeGreaterThan(5);
    expect(await sdk.points('request.complexity')).toMatchObject([{ value: { sum: complexity } }]);
    await server.execute('{ posts { author { team { name } } } }');
    expect(sdk.spans.at(-1).attributes['error.type']).toBe('MAX_DEPTH_EXCEEDED');
    await server.execute(`{ ${'a '.repeat(40)}}`);
    expect(await by(sdk, 'refusals', 'error.type')).toEqual({
      MAX_DEPTH_EXCEEDED: 1,
      DOCUMENT_TOO_LARGE: 1,
    });
  });
});

test('lets neither names, aliases nor error codes add series without end', async () => {
  const sdk = startSdk();
  const a = (_, { text }) => new GraphQLError('no', { extensions: { code: text } });
  const server = serve(yogaHost, sdk, blog(sdk, { Query: { a } }), { operationNames: ['Q1'] });
  for (const at of range(150)) await server.execute(`query Q${at} { a${at}: a(text: "C${at}") }`);
  await server.execute('{ a(text: "TIMEOUT") }');
  expect(await by(sdk, 'request.active', 'graphql.operation.name')).toEqual({ Q1: 0, _OTHER: 0 });
  expect(await sdk.points('field.calls')).toHaveLength(1);
  const errors = await by(sdk, 'errors', 'error.type');
  expect(Object.keys(errors).length).toBeLessThanOrEqual(64);
  expect(errors).toMatchObject({ C1: 1, TIMEOUT: 1 });
  expect(Object.values(errors).reduce((sum, count) => sum + count)).toBe(151);
});

test('fieldMetrics chooses the operations whose fields are timed', async () => {
  const sdk = startSdk();
  const server = serve(yogaHost, sdk, blog(sdk), { fieldMetrics: ({ name }) => name === 'Yes' });
  await server.execute('query Yes { post { id } }');
  await server.execute('query No { post { id } }');
  expect(await sdk.points('field.calls')).toMatchObject([{ value: 1 }]);
  expect(sdk.all('Query.post')).toHaveLength(2);
});

test('is scraped through the Prometheus exporter', async () => {
  const reader = new PrometheusExporter({ preventServerStart: true, withoutScopeInfo: true });
  const { http } = await listen((request, response) =>
    reader.getMetricsRequestHandler(request, response),
  );

  const sdk = startSdk({ reader });
  const server = serve(yogaHost, sdk, blog(sdk, { Query: { a: never } }), {
    plugins: [
      useLimits({ maxDepth: 3 }),
      useTimeout({ ms: ({ name }) => (name === 'Stuck' ? 10 : Infinity) }),
    ],
  });
  await server.execute('{ posts(first: 4) { author { id } } }');
  await server.execute('{ posts { author { team { name } } } }');
  await server.execute('query Stuck { a }');

  const response = await fetch(`http://127.0.0.1:${http.address().port}/metrics`);
  const lines = (await response.text()).split('\n');
  const query = 'graphql_operation_type="query"';
  const author = 'graphql_field_schema_coordinate="Post.author"';
  for (const line of [
    `request_duration_count{${query}} 1`,
    `request_duration_count{${query},error_type="TIMEOUT"} 1`,
    `errors_total{${query},error_type="TIMEOUT"} 1`,
    `timeouts_total{${query}} 1`,
    `refusals_total{${query},error_type="MAX_DEPTH_EXCEEDED"} 1`,
    `request_complexity_count{${query}} 3`,
    `field_calls_total{${author}} 4`,
    `field_self_duration_count{${author}} 1`,
    `field_wait_duration_bucket{${author},le="0.0001"} 0`,
    'dataloader_batch_size_sum{graphql_dataloader_name="users"} 4',
  ]) {
    expect(lines).toContain(`graphql_server_${line}`);
  }
});
