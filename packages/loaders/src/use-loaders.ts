import {
  assertOption,
  assertOptions,
  callSafely,
  createPlugin,
  is,
  pluginRules,
  SCHEDULER,
  valueFor,
  type OperationScope,
  type PluginOptions,
  type Rule,
  type SluicePlugin,
} from '@sluice/core';
import { noteInstalled, Stores } from './dispatch/stores.ts';
import type { LazyClass } from './scope/lazy.ts';
import { installLoaders, LoadScheduler } from './scope/scheduler.ts';

export interface LoadersOptions<Context = unknown> extends PluginOptions<Context> {
  /** Classes whose instances stand for a value, each from `lazyResolve`. */
  lazy?: readonly LazyClass[];
  /** Whether the queries of one HTTP batch share batches and caches. Default `false`. */
  shareAcrossRequest?: boolean;
  /** @deprecated Has no effect: `useBreadthFirst()` loads a `loader.field` for all its rows at once. */
  loadAhead?: boolean;
}

const RULES = {
  ...pluginRules,
  lazy: is.array,
  shareAcrossRequest: is.boolean,
  loadAhead: is.boolean,
};

const LAZY_CLASS: Rule = {
  expected: 'a list of what lazyResolve(Class, method) returns',
  test: (value) => typeof (value as LazyClass | undefined)?.type === 'function',
};

/** Gives each operation its loaders. Disabled, every load still works, fetched alone and uncached. */
export function useLoaders<Context = unknown>(options: LoadersOptions<Context> = {}): SluicePlugin {
  assertOptions('useLoaders', options, RULES);
  const { enabled = true, onError, lazy: lazyClasses = [] } = options;
  for (const lazyClass of lazyClasses) assertOption('useLoaders', 'lazy', lazyClass, LAZY_CLASS);
  const byRequest = new WeakMap<Request, Stores>();
  noteInstalled();

  function start(scope: OperationScope): undefined {
    if (scope.get(SCHEDULER) !== undefined) return;
    const { operation } = scope;
    const batches = enabled === true || Boolean(callSafely(onError, valueFor, enabled, operation));
    const request = options.shareAcrossRequest ? operation.request : undefined;
    const shares = request !== undefined && batches && operation.type === 'query';
    let stores = shares ? byRequest.get(request) : undefined;
    if (!stores?.users) {
      // Any resolver of a mutation may write, and a subscription's own scope can live for days.
      const keeps =
        operation.type === 'mutation' ? 'primed' : scope.isSubscription ? 'nothing' : 'all';
      stores = new Stores(batches, batches ? keeps : 'nothing', shares, installLoaders);
      if (shares) byRequest.set(request, stores);
    }
    const neighbours = request && (() => byRequest.get(request));
    const settings = { context: operation.context, onError, lazyClasses, neighbours };
    scope.set(SCHEDULER, new LoadScheduler(scope, stores, settings));
  }

  return createPlugin({ stage: 'loaders', onError, start });
}
