import type { GraphQLResolveInfo } from 'graphql';
import type { Frame } from '../scope/frame.ts';
import { processWide } from '../scope/process-wide.ts';
import { RUNNER, type Runner } from './runner.ts';

const byContext = processWide('runners', () => new WeakMap<object, Set<Runner>>());

function keyOf(context: unknown): object {
  return typeof context === 'object' && context !== null ? context : byContext;
}

/**
 * A queue or a foreign thenable can call the executor back with no async context, or in that of
 * another request. Some handlers must run there too, so their runner can also be found by its context.
 */
export function rememberByContext(runner: Runner): void {
  if (runner.scope.ended) return;
  const key = keyOf(runner.scope.run!.operation.context);
  const runners = byContext.get(key) ?? new Set();
  byContext.set(key, runners.add(runner));
  runner.events.listen({ end: () => void runners.delete(runner) }, undefined);
}

/** The runner of the operation that an executor is calling for. None outside our plugins. */
export function findRunner(
  frame: Frame | undefined,
  context: unknown,
  info: GraphQLResolveInfo,
): Runner | undefined {
  if (frame?.kind === 'event') frame.begin();
  const current = frame?.scope.get(RUNNER);
  if (current !== undefined && current.scope.run!.operation.context === context) return current;
  for (const runner of byContext.get(keyOf(context)) ?? []) {
    // By name, as a plugin may have given the executor a copy of the document.
    const { operation } = runner.scope.run!;
    const isSame =
      operation.context === context &&
      operation.type === info.operation.operation &&
      operation.name === info.operation.name?.value;
    if (isSame) return runner;
  }
  return current;
}
