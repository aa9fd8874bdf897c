// An operation that only has its list items counted goes without async context, which on Node 20
// slows every promise in the process. Its wrappers find it in these ways.
import type { GraphQLResolveInfo } from 'graphql';
import { processWide } from '../scope/process-wide.ts';
import type { Runner } from './runner.ts';

const untracked = processWide('untracked operations', () => ({
  /** The one whose executor is being called, whatever context a plugin gives to that. */
  starting: undefined as Runner | undefined,
  byContext: new WeakMap<object, Runner>(),
  /** By `info.variableValues`, for resolvers that run on after a null has ended the operation. */
  byExecution: new WeakMap<object, { runner: Runner; context: unknown }>(),
}));

/** Whether another running operation is known by this context. */
export function isTaken(context: unknown): boolean {
  return untracked.byContext.get(context as object)?.scope.ended === false;
}

export function runUntracked<Args>(
  runner: Runner,
  execute: (args: Args) => unknown,
  args: Args,
): unknown {
  const outer = untracked.starting;
  untracked.byContext.set(runner.scope.run!.operation.context as object, runner);
  untracked.starting = runner;
  try {
    return execute(args);
  } finally {
    untracked.starting = outer;
  }
}

export function findUntracked(context: unknown, info: GraphQLResolveInfo): Runner | undefined {
  const { starting, byContext, byExecution } = untracked;
  // A test may call a resolver with no `info`.
  const execution: unknown = info?.variableValues;
  if (typeof execution !== 'object' || execution === null) return undefined;
  const known = byExecution.get(execution);
  if (known !== undefined && known.context === context) return known.runner;
  const runner = starting ?? (isTaken(context) ? byContext.get(context as object) : undefined);
  if (runner !== undefined) byExecution.set(execution, { runner, context });
  return runner;
}
