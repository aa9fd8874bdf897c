// A stock executor calls a wrapper with a resolver's four arguments and nothing else.
import { isObjectLike } from '@sluice/executor';
import type { GraphQLResolveInfo } from 'graphql';
import { beginEvent } from '../fields/next-event.ts';
import type { RunningOperation } from '../fields/running-operation.ts';
import { listen } from '../scope/events.ts';
import type { Frame } from '../scope/frame.ts';
import { processWide } from '../scope/process-wide.ts';

const known = processWide('operations', () => ({
  /** Those whose handlers must run also where a queue has lost the async context, by their context. */
  mandatory: new WeakMap<object, Set<RunningOperation>>(),
  // One that only has its list items counted goes without async context, and is found in these ways.
  starting: undefined as RunningOperation | undefined,
  byContext: new WeakMap<object, RunningOperation>(),
  /** By `info.variableValues`, for resolvers that run on after a null has ended the operation. */
  byExecution: new WeakMap<object, { scope: RunningOperation; context: unknown }>(),
}));

const keyOf = (context: unknown): object => (isObjectLike(context) ? context : known);

export function rememberByContext(scope: RunningOperation): void {
  if (scope.ended) return;
  const key = keyOf(scope.operation.context);
  const scopes = known.mandatory.get(key) ?? new Set();
  known.mandatory.set(key, scopes.add(scope));
  listen(scope, { end: () => void scopes.delete(scope) }, undefined);
}

/** The tracked operation that an executor is calling for. None outside our plugins. */
export function findOperation(
  frame: Frame | undefined,
  context: unknown,
  info: GraphQLResolveInfo,
): RunningOperation | undefined {
  let current = frame?.scope.operation && (frame.scope as RunningOperation);
  if (current?.isSubscription) current = beginEvent() ?? current;
  if (current !== undefined && current.operation.context === context) return current;
  for (const scope of known.mandatory.get(keyOf(context)) ?? []) {
    // By name, as a plugin may have given the executor a copy of the document.
    const { operation } = scope;
    const isSame =
      operation.context === context &&
      operation.type === info.operation.operation &&
      operation.name === info.operation.name?.value;
    if (isSame) return scope;
  }
  return current;
}

/** Whether another running operation that is not tracked is known by this context. */
export function isTaken(context: unknown): boolean {
  return known.byContext.get(context as object)?.ended === false;
}

export function runUntracked<Args>(
  scope: RunningOperation,
  execute: (args: Args) => unknown,
  args: Args,
): unknown {
  const outer = known.starting;
  known.byContext.set(scope.operation.context as object, scope);
  known.starting = scope;
  try {
    return execute(args);
  } finally {
    known.starting = outer;
  }
}

export function findUntracked(
  context: unknown,
  info: GraphQLResolveInfo,
): RunningOperation | undefined {
  const { starting, byContext, byExecution } = known;
  // A test may call a resolver with no `info`.
  const execution: unknown = info?.variableValues;
  if (!isObjectLike(execution)) return undefined;
  const found = byExecution.get(execution);
  if (found !== undefined && found.context === context) return found.scope;
  const scope = starting ?? (isTaken(context) ? byContext.get(context as object) : undefined);
  if (scope !== undefined) byExecution.set(execution, { scope, context });
  return scope;
}
