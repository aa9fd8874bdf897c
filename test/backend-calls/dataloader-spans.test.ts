import { createRequire } from 'node:module';
import { context, SpanKind } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { DataloaderInstrumentation } from '@opentelemetry/instrumentation-dataloader';
import { BasicTracerProvider } from '@opentelemetry/sdk-trace-base';
import { recordClientSpans } from 'graphql-sluice/opentelemetry';
import { describe, expect, test } from 'vitest';
import { hosts } from '../support/hosts.ts';
import { blog, fetchText, inHarness, monitored, startBackend } from './support.ts';

context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
const provider = new BasicTracerProvider({ spanProcessors: [recordClientSpans()] });
new DataloaderInstrumentation().setTracerProvider(provider);
// Instrumentations patch what is required after them.
const DataLoader = createRequire(import.meta.url)('dataloader');

const query = async () =>
  provider.getTracer('test').startSpan('query', { kind: SpanKind.CLIENT }).end();

describe.each([
  ['a span', async () => query, /^query$/],
  ['a request', () => startBackend().then(({ url }) => fetchText.bind(null, url)), /^GET /],
])('an instrumented DataLoader whose batch makes %s', (_, open, label) => {
  async function schemaWith(options) {
    const ask = await open();
    const loader = new DataLoader((ids) => ask().then(() => ids), options);
    return blog({
      a: (id) => loader.clear(id).prime(-id, 0).load(id),
      b: (id) => loader.loadMany([id]),
    });
  }

  test.each([undefined, 'users'])('has one call, when its name is %s', async (name) => {
    const { labels, offences } = await inHarness(await schemaWith({ name }));
    expect([labels, offences]).toEqual([[expect.stringMatching(label)], []]);
  });

  test.each(hosts)('is an N+1 only if it does not batch, on $name', async (host) => {
    expect((await monitored(host, await schemaWith({})).run()).found).toEqual([]);
    const apart = monitored(host, await schemaWith({ batch: false }));
    expect((await apart.run('{ posts { a } }')).found).toEqual(['Post.a']);
  });
});
