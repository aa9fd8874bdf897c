import { createRequire, syncBuiltinESMExports } from 'node:module';
import { context, SpanKind, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { suppressTracing } from '@opentelemetry/core';
import { OTLPTraceExporter } from '@opentelemetry/exporter-trace-otlp-http';
import { HttpInstrumentation } from '@opentelemetry/instrumentation-http';
import { IORedisInstrumentation } from '@opentelemetry/instrumentation-ioredis';
import { MySQL2Instrumentation } from '@opentelemetry/instrumentation-mysql2';
import { PgInstrumentation } from '@opentelemetry/instrumentation-pg';
import { UndiciInstrumentation } from '@opentelemetry/instrumentation-undici';
import { BasicTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import DataLoader from 'dataloader';
import { defineLoader, tagPg } from 'graphql-sluice';
import { recordClientSpans, useOpenTelemetry } from 'graphql-sluice/opentelemetry';
import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { hosts } from '../support/hosts.ts';
import { blog, fetchText, get, inHarness, monitored, startBackend } from './support.ts';

const { DATABASE_URL, MYSQL_URL, REDIS_URL } = process.env;

context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
const clientSpans = [];
const witness = {
  ...recordClientSpans(),
  onStart: (span) => span.kind === SpanKind.CLIENT && clientSpans.push(span.name),
};
const provider = new BasicTracerProvider({ spanProcessors: [recordClientSpans(), witness] });
trace.setGlobalTracerProvider(provider);
const tracer = provider.getTracer('test');
for (const Instrumentation of [
  HttpInstrumentation,
  IORedisInstrumentation,
  MySQL2Instrumentation,
  PgInstrumentation,
  UndiciInstrumentation,
]) {
  new Instrumentation({ requireParentSpan: false }).setTracerProvider(provider);
}

// Instrumentations patch what is required after them.
const require = createRequire(import.meta.url);
const { Redis } = require('ioredis');
const mysql = require('mysql2/promise');
const pg = require('pg');
// oxlint-disable-next-line import/no-unassigned-import
require('node:http');
syncBuiltinESMExports();

beforeEach(() => void (clientSpans.length = 0));

function inSpan(name, work, options = { kind: SpanKind.CLIENT }) {
  return tracer.startActiveSpan(name, options, async (span) => {
    await work?.();
    span.end();
  });
}

function closing(client, close) {
  onTestFinished(() => client[close]());
  return client;
}

const drivers = [
  {
    name: 'ioredis',
    url: REDIS_URL,
    label: 'redis get',
    async open() {
      const redis = closing(new Redis(REDIS_URL, { lazyConnect: true }), 'disconnect');
      let connected;
      return (id) => (connected ??= redis.connect()).then(() => redis.get(`secret:${id}`));
    },
  },
  {
    name: 'a mysql2 connection',
    url: MYSQL_URL,
    label: 'select ? as id, …',
    async open() {
      const connection = closing(await mysql.createConnection(MYSQL_URL), 'end');
      return (id) => connection.execute('select ? as id, "secret"', [id]);
    },
  },
  {
    name: 'a mysql2 pool',
    url: MYSQL_URL,
    label: 'select …',
    async open() {
      const pool = closing(mysql.createPool(MYSQL_URL), 'end');
      return (id) => pool.query(`select 'it\\'s secret', ${id}`);
    },
  },
  {
    name: 'a pg pool',
    url: DATABASE_URL,
    label: 'select $1::int as "id", …',
    async open() {
      const pool = closing(new pg.Pool({ connectionString: DATABASE_URL }), 'end');
      return (id) => pool.query(`select $1::int as "id", 'secret'`, [id]);
    },
  },
  {
    name: 'a pg pool with tagPg',
    url: DATABASE_URL,
    label: 'select $1::int, ?',
    async open() {
      const pool = closing(new pg.Pool({ connectionString: DATABASE_URL, max: 1 }), 'end');
      tagPg(pool);
      return (id) => pool.query(`select $1::int, 'secret'`, [id]);
    },
  },
];

for (const { name, url, label, open } of drivers) {
  describe.skipIf(!url)(`the spans of ${name}`, () => {
    test.each(hosts)('count once, for their field or batch, on $name', async (host) => {
      const ask = await open();
      const users = defineLoader({ name: 'users', fetch: (ids) => ask(0).then(() => ids) });
      const { run } = monitored(host, blog({ a: ask, b: (id) => users.load(id) }));
      const expected = { calls: { 'Post.a': 6, users: 1 }, found: ['Post.a'] };
      expect(await run(), 'while connecting').toEqual(expected);
      expect(await run(), 'once connected').toEqual(expected);
      expect(clientSpans.length).toBeGreaterThanOrEqual(14);
    });

    test('have a label with no data', async () => {
      const { offences } = await inHarness(blog({ a: await open() }));
      expect(offences).toEqual([{ field: 'Post.a', count: 6, labels: [label], loaders: [] }]);
    });

    test('are no N+1 in a healthy DataLoader', async () => {
      const ask = await open();
      const loader = new DataLoader((ids) => ask(0).then(() => ids), { maxBatchSize: 100 });
      const schema = blog({ a: (id) => loader.load(id) });
      const { calls, offences } = await inHarness(schema, '{ posts(first: 300) { a } }');
      expect([calls.length, offences]).toEqual([3, []]);
    });
  });
}

test.skipIf(!REDIS_URL || !DATABASE_URL)("tagPg hides no other client's span", async () => {
  const redis = closing(new Redis(REDIS_URL), 'disconnect');
  const pool = tagPg(closing(new pg.Pool({ connectionString: DATABASE_URL }), 'end'));
  await redis.ping();
  const a = () => redis.get('a').then(() => pool.query('select now()'));
  const { labels } = await inHarness(blog({ a }), '{ posts(first: 1) { a } }');
  expect(labels).toEqual(['redis get', 'select now()']);
});

test.skipIf(!REDIS_URL)('a Redis pipeline or transaction counts once', async () => {
  const redis = closing(new Redis(REDIS_URL), 'disconnect');
  await redis.ping();
  async function a() {
    await redis.pipeline().get('a').get('b').get('c').exec();
    await redis.multi().get('a').get('b').exec();
  }
  const { labels } = await inHarness(blog({ a }), '{ posts(first: 1) { a } }');
  expect(labels).toEqual(['redis get', 'redis multi']);
});

describe.each(hosts)('on $name', (host) => {
  test('a request that also has a span counts once', async () => {
    const { url } = await startBackend();
    const schema = blog({ a: (id) => fetchText(`${url}/old/${id}`), b: () => get(url) });
    expect((await monitored(host, schema).run()).calls).toEqual({ 'Post.a': 6, 'Post.b': 6 });
    expect(clientSpans).toHaveLength(18);
    expect((await monitored(host, schema, { httpCalls: false }).run()).calls).toEqual({});
  });

  test("an exporter's requests are no finding", async () => {
    const { url, requests } = await startBackend();
    // Not the usual path, which alone would give it away.
    const exporter = new OTLPTraceExporter({ url: `${url}/intake`, concurrencyLimit: 100 });
    const processor = new SimpleSpanProcessor(exporter);
    const spanProcessors = [recordClientSpans(), processor];
    const tracerProvider = closing(new BasicTracerProvider({ spanProcessors }), 'shutdown');
    async function a() {
      const before = requests.length;
      tracerProvider.getTracer('test').startSpan('work').end();
      await vi.waitUntil(() => requests.length > before, { timeout: 20_000 });
    }
    const plugins = [useOpenTelemetry({ tracerProvider })];
    expect(await monitored(host, blog({ a }), { plugins }).run()).toEqual({
      calls: {},
      found: [],
    });
  });
});

describe('which spans count', () => {
  const labelsOf = async (a) => (await inHarness(blog({ a }), '{ posts(first: 1) { a } }')).labels;
  const INTERNAL = { kind: SpanKind.INTERNAL };

  test('the outermost, of an ORM over its driver or an SDK over HTTP', async () => {
    const { url } = await startBackend();
    const driver = () => inSpan('engine', () => inSpan('driver'), INTERNAL);
    const labels = await labelsOf(async () => {
      await inSpan('orm', driver);
      await inSpan('sdk', () => Promise.all([fetchText(url), get(url)]));
      await driver();
    });
    expect(labels).toEqual(['orm', 'sdk', 'driver']);
  });

  test('one whose parent has ended', async () => {
    const labels = await labelsOf(() =>
      tracer.startActiveSpan('first', { kind: SpanKind.CLIENT }, (span) => {
        span.end();
        return inSpan('second');
      }),
    );
    expect(labels).toEqual(['first', 'second']);
  });

  test('those of an operation that itself runs in a client span', async () => {
    let inner;
    await labelsOf(() =>
      inSpan('gateway', async () => (inner = await labelsOf(() => inSpan('x')))),
    );
    expect(inner).toEqual(['x']);
  });

  test('none where tracing is suppressed', async () => {
    const { url } = await startBackend();
    const work = () => Promise.all([inSpan('x'), fetchText(url), get(url)]);
    expect(await labelsOf(() => context.with(suppressTracing(context.active()), work))).toEqual([]);
  });

  test('that of a request which no channel saw', async () => {
    const request = (url) => {
      const attributes = { 'http.request.method': 'POST', 'url.full': url };
      return inSpan('POST', undefined, { kind: SpanKind.CLIENT, attributes });
    };
    const labels = await labelsOf(async () => {
      await request('https://ann:secret@shop.test/items/1?key=secret');
      await request('https://collector.test/v1/logs');
    });
    expect(labels).toEqual(['POST shop.test/items/:id']);
  });
});
