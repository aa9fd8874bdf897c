import type { GraphQLResolveInfo } from 'graphql';
import type { Scope } from './scope.ts';

// Shared by the ESM and CommonJS builds, as the frames are.
const SCOPES = Symbol.for('graphql-sluice.guarded');
const holder = globalThis as { [SCOPES]?: WeakMap<object, Set<Scope>> };
const byContext = (holder[SCOPES] ??= new WeakMap());

function keyOf(context: unknown): object {
  return typeof context === 'object' && context !== null ? context : byContext;
}

/**
 * A queue or a foreign thenable can call the executor back with no async context, or in that of
 * another request. Guards must hold there too, so their scope can also be found by its context.
 */
export function rememberGuarded(scope: Scope): void {
  if (scope.ended) return;
  const key = keyOf(scope.run!.operation.context);
  const scopes = byContext.get(key) ?? new Set();
  byContext.set(key, scopes.add(scope));
  scope.listen({ end: () => void scopes.delete(scope) }, undefined);
}

export function findGuarded(context: unknown, info: GraphQLResolveInfo): Scope | undefined {
  const scopes = byContext.get(keyOf(context));
  if (scopes === undefined) return undefined;
  for (const scope of scopes) {
    // By name, as a plugin may have given the executor a copy of the document.
    const { operation } = scope.run!;
    const isSame =
      operation.context === context &&
      operation.type === info.operation.operation &&
      operation.name === info.operation.name?.value;
    if (isSame) return scope;
  }
  return undefined;
}
