import {
  assertOption,
  assertOptions,
  createPlugin,
  is,
  pluginRules,
  type PluginOptions,
  type ResolverCall,
  type Rule,
  type SluicePlugin,
} from '@sluice/core';

type ErrorClass<Instance = unknown> = abstract new (...args: never[]) => Instance;

/** What `rescueFrom` returns. */
export interface Rescue {
  readonly type: ErrorClass;
  readonly handler: (error: never, call: ResolverCall<never>) => unknown;
}

/** The handler returns the field's value or a promise of it, or throws the error to report. */
export function rescueFrom<Instance, Context = unknown>(
  type: ErrorClass<Instance>,
  handler: (error: Instance, call: ResolverCall<Context>) => unknown,
): Rescue {
  assertOption('rescueFrom', 'ErrorClass', type, CLASS);
  assertOption('rescueFrom', 'handler', handler, is.function);
  return { type, handler };
}

const CLASS: Rule = {
  expected: 'a class',
  test: (value) => typeof value === 'function' && value.prototype !== undefined,
};

const RESCUES: Rule = {
  expected: 'a list of what rescueFrom(ErrorClass, handler) returns',
  test: (value) => Array.isArray(value) && value.every((rescue) => CLASS.test(rescue?.type)),
};

/**
 * Maps resolvers' errors by class. Where several classes match, the most specific wins. It covers
 * errors that are thrown, returned, items of a list or raised in a batch. For a subscription's
 * `subscribe`, the handler must throw or return another source. An async generator that throws ends
 * its list there, whatever the handler returns.
 */
export function useRescue<Context = unknown>(
  rescues: readonly Rescue[],
  options: PluginOptions<Context> = {},
): SluicePlugin {
  assertOption('useRescue', 'rescues', rescues, RESCUES);
  assertOptions('useRescue', options, pluginRules);
  return createPlugin({
    stage: 'hooks',
    enabled: options.enabled,
    onError: options.onError,
    rescue(error, call) {
      let best: Rescue | undefined;
      for (const rescue of rescues) {
        if (!(error instanceof rescue.type)) continue;
        if (best === undefined || rescue.type.prototype instanceof best.type) best = rescue;
      }
      if (best === undefined) throw error;
      return best.handler(error as never, call.view as ResolverCall<never>);
    },
  });
}
