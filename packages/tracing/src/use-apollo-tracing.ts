import {
  assertOptions,
  callSafely,
  createPlugin,
  is,
  pluginRules,
  valueFor,
  type Operation,
  type PerOperation,
  type PluginOptions,
  type SluicePlugin,
} from '@sluice/core';
import { Recorder } from './recorder.ts';
import type { ApolloTrace } from './trace.ts';

export interface ApolloTracingOptions<Context = unknown> extends PluginOptions<Context> {
  /**
   * Whether the client gets `extensions.tracing`. Default `true`. If it throws, the client does
   * not. For a request that fails to parse or validate, the context is not built yet.
   */
  expose?: PerOperation<boolean, Context>;
  /** Gets each finished trace, also when `expose` is false. A throw goes to `onError`. */
  onTrace?: (trace: ApolloTrace, operation: Operation<Context>) => unknown;
  /** The most fields, and the most batches, in one trace. Default 50,000. */
  maxResolvers?: number;
}

const RULES = {
  ...pluginRules,
  expose: is.perOperation(is.boolean),
  onTrace: is.function,
  maxResolvers: is.nonNegative,
};

/**
 * Traces each operation in Apollo's format. With no `expose` and no `onTrace`, it records nothing,
 * though beside graphql-jit every field is still wrapped. Other plugins' `onExecuteDone` hooks do
 * not see the trace.
 */
export function useApolloTracing<Context = unknown>(
  options: ApolloTracingOptions<Context> = {},
): SluicePlugin {
  assertOptions('useApolloTracing', options, RULES);
  const { enabled, onError, expose = true, onTrace, maxResolvers = 50_000 } = options;
  return createPlugin({
    stage: 'observe',
    enabled,
    onError,
    observesInvalid: true,
    tracks: 'on demand',
    watchesPlainFields: true,
    start(scope) {
      const operation = scope.operation as Operation<Context>;
      const exposed = callSafely(onError, () => valueFor(expose, operation));
      if (!exposed && onTrace === undefined) return undefined;
      return new Recorder(scope, maxResolvers, (trace) => {
        if (exposed) scope.extendResult('tracing', trace);
        if (onTrace) callSafely(onError, onTrace, trace, operation);
      });
    },
  });
}
