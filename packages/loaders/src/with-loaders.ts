import {
  adopt,
  assertOption,
  currentFrame,
  frames,
  is,
  isThenable,
  Scope,
  type MaybePromise,
} from '@sluice/core';
import { Stores, STORES } from './dispatch/stores.ts';
import { installLoaders } from './scope/scheduler.ts';

/**
 * Runs `fn` in a scope of its own, for jobs and tests. `context` is what each fetch gets. Inside an
 * operation or another `withLoaders`, it shares the scope that is already there.
 */
export async function withLoaders<Result>(
  fn: () => MaybePromise<Result>,
  context?: unknown,
): Promise<Result> {
  assertOption('withLoaders', 'fn', fn, is.function);
  const run = (): Result | Promise<Result> => {
    const result = fn();
    return isThenable(result) ? adopt(result as PromiseLike<Result>) : result;
  };
  const stores = new Stores(true, true);
  const outer = currentFrame()?.scope;
  if (outer !== undefined && !outer.ended && !outer.isSubscription) {
    const outerContext = context ?? outer.run?.operation.context;
    if (outer.get(STORES) === undefined) installLoaders(outer, { context: outerContext }, stores);
    return run();
  }
  const scope = new Scope();
  installLoaders(scope, { context }, stores);
  try {
    return await frames.run(scope, run);
  } finally {
    scope.end();
    stores.close();
  }
}
