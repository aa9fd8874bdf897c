import type { Seam } from '@sluice/executor';
import { defaultFieldResolver, type ExecutionArgs } from 'graphql';
import { PLACEHOLDERS, SCHEDULER } from '../extension/services.ts';
import { frames } from '../scope/frame.ts';
import { isWrapper, type Resolver } from '../scope/site.ts';
import { listBoundOf } from './bound-lists.ts';
import { resolveColumn } from './resolve-column.ts';
import { RUNNER, type Runner } from './runner.ts';
import { quickResolver, watchingResolver } from './wrap.ts';

const RUNNER_ARGUMENT = Symbol.for('graphql-sluice.runner');

type Args = ExecutionArgs & { readonly [RUNNER_ARGUMENT]?: Runner };

/** Fields with no resolver reach the core through `fieldResolver`, for this operation alone. */
export function withRunner(runner: Runner, args: ExecutionArgs): Args {
  const { scope, setup, events } = runner;
  if (isCustom(args.fieldResolver)) setup.fieldResolver = args.fieldResolver;
  if (!setup.isTracked) return { ...args, [RUNNER_ARGUMENT]: runner };
  let fieldResolver: Resolver | undefined;
  if (setup.fieldResolver || events.hearsPlainFields || scope.isSubscription) {
    fieldResolver = watchingResolver;
  } else if (!canGoUnseen(runner)) {
    fieldResolver = quickResolver;
  }
  return { ...args, fieldResolver, [RUNNER_ARGUMENT]: runner };
}

/** Takes over a `fieldResolver` that another plugin has set since. */
export function withFieldResolver(args: Args): Args {
  const runner = args?.[RUNNER_ARGUMENT];
  return runner && isCustom(args.fieldResolver) ? withRunner(runner, args) : args;
}

/** How the breadth-first executor is to run an operation, or its current event. */
export function seamFor(args: Args): Seam | undefined {
  const opened = args[RUNNER_ARGUMENT];
  const frame = frames.getStore();
  if (opened?.scope.isSubscription && frame?.kind === 'event') frame.begin();
  const runner = opened?.scope.isSubscription ? frame?.scope.get(RUNNER) : opened;
  if (runner === undefined || runner.setup !== opened!.setup) return undefined;
  if (isCustom(args.fieldResolver)) runner.setup.fieldResolver = args.fieldResolver;
  runner.shieldsLists = false;
  runner.countsOwnLists = true;
  return {
    resolveColumn: runner.setup.isTracked ? (column) => resolveColumn(runner, column) : undefined,
    listLimit: listBoundOf(runner),
  };
}

function isCustom(resolver: Resolver | null | undefined): resolver is Resolver {
  return resolver != null && resolver !== defaultFieldResolver && !isWrapper(resolver);
}

/**
 * Any `fieldResolver` turns off the fast path that Yoga 6 has for plain leaves. Where the extensions
 * can do without one, a query that has never needed it runs without. If a model's method turns up
 * after all, it still works, and the query is watched again for good.
 */
function canGoUnseen(runner: Runner): boolean {
  const { scope, events } = runner;
  const { tracks, plainQueries } = runner.setup.pipeline;
  const { definition } = scope.run!.operation;
  if (tracks !== 'resolvers' || events.hearsFields || scope.get(PLACEHOLDERS)) return false;
  if (definition?.operation !== 'query' || plainQueries.get(definition) === false) return false;
  const end = (): void => {
    const hadWork = runner.hasPlainWork || scope.get(SCHEDULER)?.hasStrayWork;
    if (hadWork || !plainQueries.has(definition)) plainQueries.set(definition, !hadWork);
  };
  events.listen({ end }, undefined);
  return plainQueries.has(definition);
}
