import { version } from 'graphql';
import { nested, schemaOf, serve, small, wide } from '../workloads.mjs';

/** The real SDK, with an exporter that only counts. Every variant has it, also "none". */
async function startSdk({ sampled, metered }) {
  const { context } = await import('@opentelemetry/api');
  const { AsyncLocalStorageContextManager } = await import('@opentelemetry/context-async-hooks');
  const traces = await import('@opentelemetry/sdk-trace-base');
  const { MeterProvider, MetricReader } = await import('@opentelemetry/sdk-metrics');
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  const ended = { spans: 0 };
  const counter = {
    onStart() {},
    onEnd: () => void ended.spans++,
    async forceFlush() {},
    async shutdown() {},
  };
  const tracerProvider = new traces.BasicTracerProvider({
    sampler: sampled ? new traces.AlwaysOnSampler() : new traces.AlwaysOffSampler(),
    spanProcessors: [counter],
  });
  class IdleReader extends MetricReader {
    async onForceFlush() {}
    async onShutdown() {}
  }
  const meterProvider = metered ? new MeterProvider({ readers: [new IdleReader()] }) : undefined;
  return { ended, tracerProvider, meterProvider };
}

const ours =
  (options) =>
  async ({ tracerProvider, meterProvider }) => {
    const { useOpenTelemetry } = await import('../../dist/opentelemetry.js');
    return [useOpenTelemetry({ tracerProvider, meterProvider, ...options })];
  };

const peer =
  (options) =>
  async ({ tracerProvider }) => {
    const { useOpenTelemetry } = await import('@envelop/opentelemetry');
    return [useOpenTelemetry({ resolvers: true, ...options }, tracerProvider)];
  };

const none = () => [];

/** What any tracer pays to pass a sampling decision on: it turns Node's context tracking on. */
async function contextOnly() {
  const { context, ROOT_CONTEXT } = await import('@opentelemetry/api');
  const onExecute = ({ executeFn, setExecuteFn }) =>
    setExecuteFn((args) => context.with(ROOT_CONTEXT, executeFn, undefined, args));
  return [{ onExecute }];
}

function variant(makeWorkload, style, pluginsOf, { sampled = true, metered = false } = {}) {
  return async () => {
    const { useLoaders } = await import('../../dist/loaders.js');
    const workload = makeWorkload();
    const sdk = await startSdk({ sampled, metered });
    const loaders = style === 'field' || style === 'load' ? [useLoaders()] : [];
    const plugins = [...loaders, ...(await pluginsOf(sdk))];
    const post = serve(schemaOf(workload, style), workload.query, plugins);
    let runs = 0;
    const run = (check) => (runs++, post(check));
    run.notes = () => ({ spans: sdk.ended.spans / runs });
    return run;
  };
}

const PEER = '@envelop/opentelemetry';

function sampledCase(style) {
  return {
    name: `opentelemetry sampled, nested, ${style}`,
    skip: !version.startsWith('16.'),
    variants: {
      none: variant(nested, style, none),
      ours: variant(nested, style, ours()),
      'ours with metrics': variant(nested, style, ours(), { metered: true }),
      [PEER]: variant(nested, style, peer()),
      'peer, own resolvers only': variant(nested, style, peer({ defaultResolvers: false })),
    },
    ratios: [
      ['ours', PEER],
      ['ours with metrics', PEER],
      ['ours', 'peer, own resolvers only'],
      ['ours', 'none'],
    ],
  };
}

function unsampledCase(makeWorkload, style) {
  const off = { sampled: false };
  const metered = { sampled: false, metered: true };
  return {
    name: `opentelemetry unsampled, ${makeWorkload.name}, ${style}`,
    variants: {
      none: variant(makeWorkload, style, none, off),
      'context only': variant(makeWorkload, style, contextOnly, off),
      ours: variant(makeWorkload, style, ours(), off),
      'ours with metrics': variant(makeWorkload, style, ours(), metered),
      'without field metrics': variant(makeWorkload, style, ours({ fieldMetrics: false }), metered),
    },
    ratios: [
      ['ours', 'none'],
      ['ours', 'context only'],
      ['ours with metrics', 'none'],
      ['without field metrics', 'none'],
    ],
  };
}

export const cases = [
  sampledCase('field'),
  sampledCase('synchronous'),
  sampledCase('dataloader'),
  unsampledCase(nested, 'field'),
  unsampledCase(nested, 'synchronous'),
  unsampledCase(nested, 'dataloader'),
  unsampledCase(wide, 'field'),
  unsampledCase(small, 'field'),
];
