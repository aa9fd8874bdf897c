import {
  adopt,
  assertOption,
  currentFrame,
  frames,
  is,
  isThenable,
  SCHEDULER,
  Scope,
  type MaybePromise,
} from '@sluice/core';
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
  const outer = currentFrame()?.scope;
  if (outer !== undefined && !outer.ended && !outer.isSubscription) {
    if (outer.get(SCHEDULER) === undefined)
      installLoaders(outer, { context: context ?? outer.operation?.context });
    return run();
  }
  const scope = new Scope();
  const loaders = installLoaders(scope, { context });
  try {
    return await frames.run(scope, run);
  } finally {
    scope.end();
    loaders.close();
  }
}
