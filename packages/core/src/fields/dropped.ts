import { Discard } from '@sluice/executor';
import { visit, type GraphQLResolveInfo } from 'graphql';
import type { Scope } from '../scope/scope.ts';
import { stateKey } from '../scope/state-key.ts';

const DISCARD = stateKey<Discard>('discard');

/**
 * For data that a plugin keeps from the executor, for good or for a while. The executor would have
 * handled the promises in it, so a rejection among them must not end the process.
 */
export function discardOf(scope: Scope, { operation, fragments }: GraphQLResolveInfo): Discard {
  if (scope.get(DISCARD) === undefined) {
    const selected = new Set<string>();
    for (const definition of [operation, ...Object.values(fragments)]) {
      visit(definition, { Field: ({ name }) => void selected.add(name.value) });
    }
    scope.set(DISCARD, new Discard(selected));
  }
  return scope.get(DISCARD)!;
}
