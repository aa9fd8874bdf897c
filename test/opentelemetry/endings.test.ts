import { useDeferStream } from '@graphql-yoga/plugin-defer-stream';
import { SpanStatusCode } from '@opentelemetry/api';
import { AlwaysOffSampler, ParentBasedSampler } from '@opentelemetry/sdk-trace-base';
import { useTimeout } from 'graphql-sluice/timeout';
import { useExecutionCancellation } from 'graphql-yoga';
import { describe, expect, test, vi } from 'vitest';
import { collect, gate, never, turn } from '../support/async.ts';
import { envelopHost, hosts, yogaHost } from '../support/hosts.ts';
import { blog, fail, post } from './blog.ts';
import { batchOf, endOf, idOf, serve, startSdk } from './sdk.ts';

const { ERROR, UNSET } = SpanStatusCode;
const EVENT = 'GraphQL Subscription Event';
const UNFINISHED = 'graphql.processing.unfinished';

const ended = (sdk, name) => vi.waitUntil(() => sdk.all(name).length > 0, { timeout: 20_000 });

describe.each(hosts)('on $name', (host) => {
  test('ends every span at a timeout, and none again when the work settles', async () => {
    const sdk = startSdk();
    const late = gate();
    const schema = blog(sdk, { fetchUsers: () => late.opened, Query: { a: () => late.opened } });
    const server = serve(host, sdk, schema, {
      plugins: [useTimeout({ ms: ({ name }) => (name === 'Warm' ? Infinity : 500) })],
    });
    await server.execute('query Warm { __typename }');
    sdk.spans.length = 0;
    await server.execute('{ a feed { posts { author { id } editor { id } } } }');
    expect(sdk.open.size).toBe(0);
    const timedOut = sdk.spans.filter((span) => span.attributes['error.type'] === 'TIMEOUT');
    expect(new Set(timedOut.map((span) => span.name))).toEqual(
      new Set(['query', 'Query.a', 'Post.author', 'Post.editor', batchOf('users')]),
    );
    expect(new Set(timedOut.map((span) => span.status.code))).toEqual(new Set([ERROR]));
    expect(sdk.one('Query.feed').status.code).toBe(UNSET);
    expect(await sdk.points('timeouts')).toEqual([
      { attributes: { 'graphql.operation.type': 'query' }, value: 1 },
    ]);
    const count = sdk.spans.length;
    late.open();
    await ended(sdk, 'SELECT users');
    await turn();
    expect(sdk.spans).toHaveLength(count + sdk.all('SELECT users').length);
  });

  test('leaves no span open when a null cuts work off', async () => {
    const sdk = startSdk();
    const late = gate();
    const must = () => Promise.reject(new Error('missing'));
    const schema = blog(sdk, { Post: { must, label: () => late.opened } });
    const result = serve(host, sdk, schema).execute('{ post { label must } }');
    await ended(sdk, 'Post.must');
    await turn();
    late.open();
    expect((await result).data).toEqual({ post: null });
    expect(sdk.open.size).toBe(0);
    expect(sdk.one('Post.label').status.code).toBe(UNSET);
  });

  test('gives each event of a subscription its own spans and status', async () => {
    const sdk = startSdk();
    const label = ({ id }) => (sdk.query('SELECT label'), id === 2 ? new Error('bad') : 'fine');
    const server = serve(host, sdk, blog(sdk, { Post: { label } }));
    await collect(server.stream('subscription { posted { label author { id } } }'));
    await ended(sdk, 'subscription');
    const events = sdk.all(EVENT);
    expect(events.map(sdk.parentOf)).toEqual(['subscription', 'subscription']);
    expect(events.map((span) => span.status.code)).toEqual([UNSET, ERROR]);
    for (const name of ['Post.label', 'Post.author', batchOf('users')]) {
      expect(sdk.all(name).map((span) => span.parentSpanContext.spanId)).toEqual(events.map(idOf));
    }
    expect(sdk.all('SELECT label').map(sdk.parentOf)).toEqual(['Post.label', 'Post.label']);
    expect(sdk.one('subscription').status.code).toBe(UNSET);
    expect(sdk.open.size).toBe(0);
    expect(await sdk.points('subscription.event_count')).toMatchObject([{ value: 2 }]);
    expect(await sdk.points('request.duration')).toMatchObject([{ value: { count: 1 } }]);
  });

  test("keeps an unsampled subscription's queries unsampled", async () => {
    const sdk = startSdk();
    const label = () => sdk.query('SELECT label');
    const headers = { traceparent: `00-${'1'.repeat(32)}-${'2'.repeat(16)}-00` };
    const server = serve(host, sdk, blog(sdk, { Post: { label } }));
    const query = 'subscription { posted { label author { id } } }';
    expect(await collect(server.stream(query, { headers }))).toHaveLength(2);
    expect(sdk.names()).toEqual([]);
  });

  test('ends the spans of a subscription that is closed in mid-event', async () => {
    const sdk = startSdk();
    const reached = gate();
    const label = () => (reached.open(), never());
    const server = serve(host, sdk, blog(sdk, { Post: { label } }));
    const stream = await server.stream('subscription { posted { label } }');
    void stream.next();
    await reached.opened;
    expect(await sdk.points('request.active')).toMatchObject([{ value: 1 }]);
    void stream.return();
    await ended(sdk, 'subscription');
    expect(sdk.open.size).toBe(0);
    expect(sdk.spans.map((span) => span.status.code)).not.toContain(ERROR);
    expect(sdk.one('Post.label').attributes[UNFINISHED]).toBe(true);
    expect(await sdk.points('request.active')).toMatchObject([{ value: 0 }]);
  });

  test('fails the span of a subscription that cannot open', async () => {
    const sdk = startSdk();
    const posted = { subscribe: fail(new RangeError('no broker')) };
    const server = serve(host, sdk, blog(sdk, { Subscription: { posted } }));
    await collect(server.stream('subscription { posted { id } }'));
    expect(sdk.one('subscription').status).toEqual({ code: ERROR, message: 'no broker' });
  });
});

test('fails the span of a subscription whose source throws', async () => {
  const sdk = startSdk();
  async function* subscribe() {
    yield { posted: post(1) };
    throw new RangeError('broker lost');
  }
  const server = serve(envelopHost, sdk, blog(sdk, { Subscription: { posted: { subscribe } } }));
  await expect(collect(server.stream('subscription { posted { id } }'))).rejects.toThrow('lost');
  expect(sdk.one('subscription').attributes['error.type']).toBe('RangeError');
  expect(sdk.one(EVENT).status.code).toBe(UNSET);
});

describe('with @defer', () => {
  async function startDeferred(sdk, a) {
    const schema = blog(sdk, { Query: { a } });
    const server = serve(yogaHost, sdk, schema, { plugins: [useDeferStream()] });
    const stream = await server.stream('{ post { id } ... @defer { a } }');
    await stream.next();
    return stream;
  }

  test('the operation lasts until the last payload, and takes its errors', async () => {
    const sdk = startSdk();
    const late = gate();
    const stream = await startDeferred(sdk, () => late.opened);
    expect(sdk.names()).toContain('Query.post');
    expect(sdk.names()).not.toContain('query');
    late.fail(new Error('too late'));
    await collect(stream);
    expect(sdk.one('query').status).toEqual({ code: ERROR, message: 'too late' });
    expect(endOf(sdk.one('query'))).toBeGreaterThanOrEqual(endOf(sdk.one('Query.a')));
  });

  test('an early close ends every span', async () => {
    const sdk = startSdk();
    void (await startDeferred(sdk, never)).return();
    await ended(sdk, 'query');
    expect(sdk.open.size).toBe(0);
    expect(sdk.one('query').status.code).toBe(UNSET);
    expect(sdk.one('Query.a').attributes[UNFINISHED]).toBe(true);
  });
});

test('ends every span when the client goes away and execution is cancelled', async () => {
  const sdk = startSdk();
  const client = new AbortController();
  const fetchUsers = () => (client.abort(), never());
  const server = serve(yogaHost, sdk, blog(sdk, { fetchUsers }), {
    plugins: [useExecutionCancellation()],
  });
  server.execute('{ posts { author { id } } }', { signal: client.signal }).catch(() => {});
  await ended(sdk, 'query');
  expect(sdk.open.size).toBe(0);
  expect(sdk.one('query').attributes['error.type']).toBe('AbortError');
  expect(sdk.one(batchOf('users')).attributes[UNFINISHED]).toBe(true);
  expect(sdk.one('Post.author').attributes[UNFINISHED]).toBe(true);
});

test('measures an operation that the sampler drops', async () => {
  const sdk = startSdk({ sampler: new ParentBasedSampler({ root: new AlwaysOffSampler() }) });
  await serve(yogaHost, sdk, blog(sdk)).execute('{ posts { author { id } } }');
  expect(sdk.spans).toEqual([]);
  expect(await sdk.points('field.calls')).toMatchObject([{ value: 1 }, { value: 3 }]);
});
