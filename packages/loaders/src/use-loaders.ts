import {
  assertOption,
  assertOptions,
  callSafely,
  createPlugin,
  is,
  pluginRules,
  valueFor,
  type Observer,
  type PluginOptions,
  type Rule,
  type Scope,
  type SluicePlugin,
} from '@sluice/core';
import { noteInstalled, Stores, STORES } from './dispatch/stores.ts';
import type { LazyClass } from './scope/lazy.ts';
import { installLoaders } from './scope/scheduler.ts';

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

interface Shared {
  readonly stores: Stores;
  users: number;
}

/**
 * Gives each operation its loaders. Disabled, every load still works, fetched alone and uncached.
 * On a stock executor with no other plugin, models' methods are watched only once a query has met
 * one, so that first run may split a batch.
 */
export function useLoaders<Context = unknown>(options: LoadersOptions<Context> = {}): SluicePlugin {
  assertOptions('useLoaders', options, RULES);
  const { enabled = true, onError, lazy: lazyClasses = [] } = options;
  for (const lazyClass of lazyClasses) assertOption('useLoaders', 'lazy', lazyClass, LAZY_CLASS);
  const sharedByRequest = new WeakMap<Request, Shared>();
  noteInstalled();

  function start(scope: Scope): Observer | undefined {
    if (scope.get(STORES) !== undefined) return undefined;
    const { operation } = scope.run!;
    const batches = Boolean(callSafely(onError, () => valueFor(enabled, operation)));
    const request = options.shareAcrossRequest ? operation.request : undefined;
    const shares = request !== undefined && batches && operation.type === 'query';
    // A subscription's own scope can live for days, so it caches nothing. Its events do.
    const shared = (shares ? sharedByRequest.get(request) : undefined) ?? {
      stores: new Stores(batches, batches && !scope.isSubscription),
      users: 0,
    };
    shared.users++;
    shared.stores.dispatcher.isShared = shares;
    if (shares) sharedByRequest.set(request, shared);
    const neighbours = request && (() => sharedByRequest.get(request)?.stores);
    const settings = { context: operation.context, onError };
    installLoaders(scope, settings, shared.stores, lazyClasses, neighbours);
    return {
      end() {
        if (--shared.users > 0) return;
        if (shares) sharedByRequest.delete(request);
        shared.stores.close();
      },
    };
  }

  return createPlugin({ stage: 'loaders', tracks: 'resolvers', onError, start });
}
