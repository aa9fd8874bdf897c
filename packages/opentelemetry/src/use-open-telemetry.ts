import {
  context,
  createNoopMeter,
  metrics,
  trace,
  type Context as TraceContext,
  type MeterProvider,
  type TracerProvider,
} from '@opentelemetry/api';
import {
  ACTIVE_SPAN,
  callSafely,
  createPlugin,
  valueFor,
  type Observer,
  type OperationScope,
  type SluicePlugin,
} from '@sluice/core';
import type { SharedSpans } from './batch-spans.ts';
import { selectFields } from './field-selection.ts';
import { Instruments } from './instruments.ts';
import { createObserver } from './observer.ts';
import { OperationSpan } from './operation-span.ts';
import { assertOpenTelemetryOptions, type OpenTelemetryOptions } from './options.ts';
import { parentContext, validSpanOf } from './parent-context.ts';
import { ScopeMetrics } from './scope-metrics.ts';

const LIBRARY = 'graphql-sluice';

/** Reports operations, fields and batches to OpenTelemetry, as spans and as metrics. */
export function useOpenTelemetry<Context = unknown>(
  options: OpenTelemetryOptions<Context> = {},
): SluicePlugin {
  assertOpenTelemetryOptions(options);
  const settings = { ...options } as OpenTelemetryOptions;
  const { enabled, onError, tracerProvider, meterProvider, fieldMetrics = true } = settings;
  const selection = selectFields(settings.fields ?? 'resolvers', onError);
  const names = settings.operationNames && new Set(settings.operationNames);
  const sharedSpans: SharedSpans = new WeakMap();
  const subscriptions = new WeakMap<OperationScope, TraceContext>();

  // The global providers are looked up for each operation, as the SDK may start after the server.
  const tracerOf = rememberLast((provider: TracerProvider) => provider.getTracer(LIBRARY));
  const instrumentsOf = rememberLast((provider: MeterProvider) => {
    const meter = provider.getMeter(LIBRARY);
    return meter === createNoopMeter() ? undefined : new Instruments(meter);
  });

  function measure(scope: OperationScope): ScopeMetrics | undefined {
    const instruments = instrumentsOf(meterProvider ?? metrics.getMeterProvider());
    return instruments && new ScopeMetrics(scope, instruments, names);
  }

  function start(scope: OperationScope): Observer {
    const { operation } = scope;
    const tracer = tracerOf(tracerProvider ?? trace.getTracerProvider());
    const parent =
      (scope.parent && subscriptions.get(scope.parent)) ?? parentContext(operation.request);
    const root = new OperationSpan(scope, tracer, parent, settings);
    if (scope.isSubscription) subscriptions.set(scope, root.context);
    scope.set(ACTIVE_SPAN, () => validSpanOf(context.active()) ?? validSpanOf(root.context));
    const measured = callSafely(onError, measure, scope);
    const timesFields = Boolean(
      measured && callSafely(onError, () => valueFor(fieldMetrics, operation)),
    );
    return createObserver({
      root,
      metrics: measured,
      timesFields,
      selection,
      sharedSpans,
      onError,
    });
  }

  return createPlugin({
    stage: 'observe',
    enabled,
    onError,
    observesInvalid: true,
    tracks: 'on demand',
    watchesPlainFields: selection?.reachesPlainFields ?? false,
    start,
  });
}

function rememberLast<Key, Value>(make: (key: Key) => Value): (key: Key) => Value {
  let last: { key: Key; value: Value } | undefined;
  return (key) => {
    if (last === undefined || last.key !== key) last = { key, value: make(key) };
    return last.value;
  };
}
