import { metrics, trace } from '@opentelemetry/api';
import { BasicTracerProvider } from '@opentelemetry/sdk-trace-base';
import { useOpenTelemetry } from 'graphql-sluice/opentelemetry';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { gate, range, turn } from '../support/async.ts';
import { hosts, yogaHost } from '../support/hosts.ts';
import { blog, fail } from './blog.ts';
import { batchOf, serve, startSdk } from './sdk.ts';

const recorded = (sdk) =>
  JSON.stringify(sdk.spans.map((span) => [span.name, span.attributes, span.events, span.status]));

const echo = (_, args) => new Error(`Nothing for ${JSON.stringify(args)} (E11000)`);

describe.each(hosts)('on $name', (host) => {
  async function fieldsWith(fields) {
    const sdk = startSdk();
    const server = serve(host, sdk, blog(sdk), { fields });
    await server.execute('{ posts { title label author { name } } }');
    const spans = sdk.spans.filter((span) => 'graphql.field.count' in span.attributes);
    const counts = spans.map((span) => [span.name, span.attributes['graphql.field.count']]);
    return { sdk, server, counts: Object.fromEntries(counts) };
  }

  test('fields: "all" adds the plain properties', async () => {
    const { sdk, counts } = await fieldsWith('all');
    expect(counts).toEqual({
      'Query.posts': 1,
      'Post.title': 3,
      'Post.label': 3,
      'Post.author': 3,
      'User.name': 3,
    });
    expect(sdk.parentOf(sdk.one('User.name'))).toBe('Post.author');
  });

  test('fields: "none" keeps the operation and its batches', async () => {
    const { sdk, counts } = await fieldsWith('none');
    expect(counts).toEqual({});
    expect(sdk.parentOf(sdk.one('SELECT posts'))).toBe('query');
    expect(sdk.parentOf(sdk.one('SELECT users'))).toBe(batchOf('users'));
    expect(await sdk.points('field.calls')).toEqual([]);
  });

  test('a function chooses the fields, and is asked once for each', async () => {
    const choose = vi.fn(({ type, field }) => type.name === 'Post' && field.name !== 'label');
    const { server, counts } = await fieldsWith(choose);
    expect(counts).toEqual({ 'Post.title': 3, 'Post.author': 3 });
    await server.execute('{ posts { title } }');
    const asked = choose.mock.calls.map(([{ coordinate }]) => coordinate);
    expect(asked).toEqual([...new Set(asked)]);
  });

  test.each([
    ['a literal', '{ a(text: "hunter2", filter: { age: 424242 }) }'],
    ['a literal with quotes', String.raw`{ a(text: "say \"hunter2\"\n") }`],
    ['a default', 'query ($t: String = "hunter2") { a(text: $t) }'],
    ['a variable', 'query ($f: Filter) { a(filter: $f) }', { f: { emails: ['hunter2@x.test'] } }],
    ['a bad variable', 'query ($f: Filter) { a(filter: $f) }', { f: { hunter2: 424242 } }],
    ['a bad literal', '{ posts(first: "hunter2") { id } }'],
    ['a syntax error', '{ a "hunter2" }'],
    [
      'a flood of values',
      'query ($f: Filter) { a(filter: $f) }',
      { f: { emails: range(3000).map((at) => `hunter2-${3000 - at}`) } },
    ],
  ])('does not record %s that an error quotes', async (_, query, variables = undefined) => {
    const sdk = startSdk();
    const server = serve(host, sdk, blog(sdk, { Query: { a: echo } }), { document: 'redacted' });
    const { errors } = await server.execute(query, { variables });
    expect(JSON.stringify(errors)).toContain('hunter2');
    expect(recorded(sdk)).toContain('graphql.error');
    expect(recorded(sdk)).not.toMatch(/hunter2|\b424242\b/);
  });
});

async function run(options, query = 'query Find($f: Filter) { a(text: "x y", filter: $f) }') {
  const sdk = startSdk();
  const server = serve(yogaHost, sdk, blog(sdk, { Query: { a: echo } }), options);
  const result = await server.execute(query, { variables: { f: { age: 1 } } });
  return { sdk, result, root: sdk.spans.at(-1) };
}

test.each([
  [undefined, 'Nothing for {"text":"_","filter":{"age":_}} (E11000)'],
  ['full', 'Nothing for {"text":"x y","filter":{"age":1}} (E11000)'],
  ['none', undefined],
])('errorMessages: %s', async (errorMessages, message) => {
  const { sdk, root } = await run({ errorMessages });
  expect(root.status.message).toBe(message);
  expect(sdk.one('Query.a').events[0].attributes['exception.message']).toBe(message);
});

test.each([
  ['ada@x.test', '用户%不存在'],
  ['张三', '用户%不存在'],
  ['42', '没有%号'],
  ['4111111111111111', 'No key card%'],
  ['+44', 'No route to tel%'],
])('redacts %s in "%s", where no space sets it apart', async (text, template) => {
  const sdk = startSdk();
  const a = () => new Error(template.replace('%', text));
  await serve(yogaHost, sdk, blog(sdk, { Query: { a } })).execute(`{ a(text: "${text}") }`);
  expect(sdk.one('query').status.message).toBe(template.replace('%', '_'));
});

test.each([
  ['from its start', 'bob'],
  ['once it is out', 'late'],
])('redacts the values of every operation that shares a failed batch %s', async (_, second) => {
  const sdk = startSdk();
  const [out, joined] = [gate(), gate()];
  async function fetchUsers(names) {
    out.open();
    if (second === 'late') await joined.opened;
    throw new Error(`No ${names.join(' or ')}.`);
  }
  const schema = blog(sdk, {
    fetchUsers,
    Query: {
      a: (_, { text }) => schema.users.load(text),
      async b() {
        await out.opened;
        void turn().then(joined.open);
        return schema.users.load('ada');
      },
    },
  });
  const host = { start: (options) => yogaHost.start({ ...options, batching: true }) };
  const server = serve(host, sdk, schema, { loaders: { shareAcrossRequest: true } });
  const queries = ['{ a(text: "ada") }', second === 'late' ? '{ b }' : '{ a(text: "bob") }'];
  await server.post(queries.map((query) => ({ query })));
  expect(sdk.one(batchOf('users')).status.message).toMatch(/^No _/);
  expect(sdk.all('query').map(({ status }) => status.message)).toEqual(
    range(2).map(() => (second === 'late' ? 'No _.' : 'No _ or _.')),
  );
  expect(recorded(sdk)).not.toMatch(/\b(ada|bob)\b/);
});

test('errorMessages: "full" also tells why a request is invalid', async () => {
  const { root } = await run({ errorMessages: 'full' }, '{ nope }');
  expect(root.status.message).toContain('Cannot query field "nope"');
});

test.each([
  [{}, undefined, undefined],
  [{ document: 'redacted' }, 'query Find($f:Filter){a(text:_ filter:$f)}', undefined],
  [
    { document: 'full', variables: ({ name }) => name === 'Find' },
    'query Find($f: Filter) { a(text: "x y", filter: $f) }',
    '{"f":{"age":1}}',
  ],
])('records the request as far as %o asks', async (options, document, variables) => {
  const { root } = await run(options);
  expect(root.attributes['graphql.document']).toBe(document);
  expect(root.attributes['graphql.variables']).toBe(variables);
});

test('nameInSpan names the operation', async () => {
  expect((await run({ nameInSpan: true })).root.name).toBe('query Find');
});

test('maxSpans bounds a trace and counts the rest', async () => {
  const aliases = range(20).map((at) => `p${at}: post { id }`);
  const { sdk, result, root } = await run({ maxSpans: 5 }, `{ ${aliases.join(' ')} }`);
  expect(Object.keys(result.data)).toHaveLength(20);
  expect(sdk.all('Query.post')).toHaveLength(5);
  expect(root.attributes['graphql.dropped_spans']).toBe(15);
});

test('a disabled operation is neither traced nor measured', async () => {
  const { sdk } = await run({ enabled: ({ name }) => name !== 'Find' });
  expect(sdk.spans).toEqual([]);
  expect(await sdk.points('request.duration')).toEqual([]);
});

test('works with no SDK, and finds the global providers when they come', async () => {
  const sdk = startSdk();
  const plugins = [useOpenTelemetry({ onError: sdk.complain })];
  const server = yogaHost.start({ schema: blog(sdk), plugins });
  expect(await server.execute('{ post { id } }')).toEqual({ data: { post: { id: '1' } } });
  trace.setGlobalTracerProvider(sdk.tracerProvider);
  metrics.setGlobalMeterProvider(sdk.meterProvider);
  onTestFinished(() => (trace.disable(), metrics.disable()));
  await server.execute('{ post { id } }');
  expect(sdk.all('Query.post')).toHaveLength(1);
  expect(await sdk.points('request.duration')).toMatchObject([{ value: { count: 1 } }]);
});

describe('a fault goes to onError and spares the request', () => {
  const fault = new Error('fault');
  const tracing = (processor) => ({
    tracerProvider: new BasicTracerProvider({ spanProcessors: [processor] }),
  });
  const inChild = (span) => span.name !== 'query' && fail(fault)();

  test.each([
    ['starting any span', tracing({ onStart: fail(fault), onEnd() {} })],
    ['starting a child', tracing({ onStart: inChild, onEnd() {} })],
    ['ending a span', tracing({ onStart() {}, onEnd: fail(fault) })],
    ['the meter', { meterProvider: { getMeter: fail(fault) } }],
    ['fields', { fields: fail(fault) }],
    ['fieldMetrics', { fieldMetrics: fail(fault) }],
    ['variables', { variables: fail(fault) }],
  ])('in %s', async (_, options) => {
    const onError = vi.fn();
    const { sdk, result } = await run({ ...options, onError }, '{ post { author { id } } }');
    expect(result).toEqual({ data: { post: { author: { id: '1' } } } });
    expect(onError).toHaveBeenCalledWith(fault);
    expect(sdk.open.size).toBe(0);
  });
});

test.each([
  [{ feilds: 'all' }, 'Did you mean "fields"'],
  [{ fields: 'some' }, '"resolvers" or "all" or "none", or a function of the field'],
  [{ tracerProvider: trace.getTracer('a tracer') }, 'a provider with a getTracer method'],
  [{ meterProvider: null }, 'a provider with a getMeter method'],
  [{ document: true }, '"none" or "redacted" or "full"'],
  [{ operationNames: [1] }, 'an array of operation names'],
  [{ maxSpans: 0 }, 'a whole number'],
])('refuses the options %#', (options, message) => {
  expect(() => useOpenTelemetry(options)).toThrow(message);
});
