import { Discard } from '@sluice/executor';
import { visit, type DefinitionNode, type GraphQLResolveInfo } from 'graphql';
import type { Scope } from '../scope/scope.ts';
import { stateKey } from '../scope/state-key.ts';

const DISCARD = stateKey<Discard>('discard');

/**
 * For data that a plugin keeps from the executor, for good or for a while. The executor would have
 * handled the promises in it, so a rejection among them must not end the process.
 */
export function discardOf(scope: Scope, { operation, fragments }: GraphQLResolveInfo): Discard {
  if (scope.get(DISCARD) === undefined) {
    scope.set(DISCARD, new Discard(fieldNamesIn([operation, ...Object.values(fragments)])));
  }
  return scope.get(DISCARD)!;
}

export function fieldNamesIn(definitions: readonly DefinitionNode[]): Set<string> {
  const names = new Set<string>();
  for (const node of definitions) visit(node, { Field: ({ name }) => void names.add(name.value) });
  return names;
}

/** Reads a list that is no array, and so may have no end, to just past the quota. */
export function readItems(scope: Scope, list: object, info: GraphQLResolveInfo): unknown[] {
  const most = scope.quota?.left ?? Infinity;
  const items: unknown[] = [];
  try {
    for (const item of list as Iterable<unknown>) if (items.push(item) > most) break;
  } catch (error) {
    discardOf(scope, info).add(items);
    throw error;
  }
  return items;
}
