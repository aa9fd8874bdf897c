import { context, diag, DiagLogLevel } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics';
import { BasicTracerProvider } from '@opentelemetry/sdk-trace-base';
import { useLoaders } from 'graphql-sluice';
import { useOpenTelemetry } from 'graphql-sluice/opentelemetry';
import { expect, onTestFinished } from 'vitest';

const contextManager = new AsyncLocalStorageContextManager();

class PullReader extends MetricReader {
  async onForceFlush() {}
  async onShutdown() {}
}

/** The real SDK. The test fails if it complains, as it does of a span that ends twice. */
export function startSdk({ sampler = undefined, reader = new PullReader() } = {}) {
  // A test may start two SDKs, and the second must not register again.
  context.disable();
  context.setGlobalContextManager(contextManager.enable());
  const complaints = [];
  const complain = (message) => void complaints.push(message);
  diag.setLogger({ error: complain, warn: complain }, DiagLogLevel.WARN);
  onTestFinished(() => {
    diag.disable();
    context.disable();
    expect(complaints).toEqual([]);
  });

  const spans = [];
  const open = new Set();
  const processor = {
    onStart: (span) => void open.add(span),
    onEnd(span) {
      open.delete(span);
      spans.push(span);
    },
    async forceFlush() {},
    async shutdown() {},
  };
  const tracerProvider = new BasicTracerProvider({ sampler, spanProcessors: [processor] });
  const meterProvider = new MeterProvider({ readers: [reader] });
  const all = (name) => spans.filter((span) => span.name === name);
  return {
    tracerProvider,
    meterProvider,
    spans,
    open,
    complain,
    all,
    names: () => spans.map((span) => span.name).toSorted(),
    one(name) {
      expect(all(name), name).toHaveLength(1);
      return all(name)[0];
    },
    parentOf: (span) => spans.find((other) => idOf(other) === span.parentSpanContext?.spanId)?.name,
    linksOf: (span) =>
      span.links.map((link) => spans.find((other) => idOf(other) === link.context.spanId)?.name),
    /** What a database driver's instrumentation does. */
    query: (name) => tracerProvider.getTracer('database').startSpan(name).end(),
    async points(name) {
      const { resourceMetrics } = await reader.collect();
      const metrics = resourceMetrics.scopeMetrics.flatMap((scope) => scope.metrics);
      const metric = metrics.find(({ descriptor }) => descriptor.name === `graphql.server.${name}`);
      return (metric?.dataPoints ?? []).map(({ attributes, value }) => ({ attributes, value }));
    },
  };
}

/** A server that reports to `sdk`. An `onError` call fails the test. */
export function serve(host, sdk, schema, { plugins = [], loaders = {}, ...options } = {}) {
  const { tracerProvider, meterProvider, complain: onError } = sdk;
  const telemetry = useOpenTelemetry({ tracerProvider, meterProvider, onError, ...options });
  return host.start({ schema, plugins: [useLoaders(loaders), telemetry, ...plugins] });
}

export const idOf = (span) => span.spanContext().spanId;

const EPOCH = Math.floor(Date.now() / 1000);
const toMs = ([seconds, nanos]) => (seconds - EPOCH) * 1000 + nanos / 1e6;
export const startOf = (span) => toMs(span.startTime);
export const endOf = (span) => toMs(span.endTime);

export const PHASES = ['GraphQL Document Parsing', 'GraphQL Document Validation'];
export const batchOf = (loader) => `GraphQL DataLoader Batch ${loader}`;
