import type { ExecutionArgs } from 'graphql';
import type { Scope } from './scope.ts';
import { isCustomResolver, quickResolver, watchingResolver } from './wrap.ts';

/** Fields with no resolver reach the core through `fieldResolver`, for this operation alone. */
export function withFieldResolver(scope: Scope, args: ExecutionArgs): ExecutionArgs {
  const run = scope.run!;
  if (isCustomResolver(args.fieldResolver)) run.fieldResolver = args.fieldResolver;
  if (run.fieldResolver || scope.plainListeners || scope.isSubscription) {
    return { ...args, fieldResolver: watchingResolver };
  }
  return canGoUnseen(scope) ? args : { ...args, fieldResolver: quickResolver };
}

/**
 * Any `fieldResolver` turns off the fast path that Yoga 6 has for plain leaves. Loaders alone need
 * one only to batch better, so a query that has done without it runs without it from then on. If a
 * model's method turns up after all, its loads still work, and the query is watched again for good.
 */
function canGoUnseen(scope: Scope): boolean {
  const { pipeline, operation } = scope.run!;
  const { definition } = operation;
  const onlyBatches = pipeline.onlyLoads && !scope.fieldListeners && !scope.loading!.hasLazyClasses;
  if (!onlyBatches || definition?.operation !== 'query') return false;
  const known = pipeline.plainQueries.get(definition);
  if (known === false) return false;
  const end = (): void => {
    if (scope.hasPlainWork) pipeline.plainQueries.set(definition, false);
    else if (!pipeline.plainQueries.has(definition)) pipeline.plainQueries.set(definition, true);
  };
  scope.listen({ end }, undefined);
  return known === true;
}
