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
import { Dispatcher } from './dispatcher.ts';
import { ScopeLoading } from './scope-loading.ts';

const SETTINGS = { lazyClasses: [], loadAhead: false };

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
  const dispatcher = new Dispatcher(true, true);
  const outer = currentFrame()?.scope;
  if (outer !== undefined && !outer.ended && !outer.isSubscription) {
    const outerContext = context ?? outer.run?.operation.context;
    outer.loading ??= new ScopeLoading(outer, outerContext, dispatcher, SETTINGS);
    return run();
  }
  const scope = new Scope();
  scope.loading = new ScopeLoading(scope, context, dispatcher, SETTINGS);
  try {
    return await frames.run(scope, run);
  } finally {
    scope.end({ result: undefined, error: undefined, errors: [] });
    dispatcher.close();
  }
}
