import { processWide } from './process-wide.ts';

/** Names a value that a scope keeps for a plugin. It is an index, as some are read for every call. */
export type StateKey<Value> = number & { readonly holds?: Value };

const names = processWide<string[]>('state-keys', () => []);

export function stateKey<Value>(name: string): StateKey<Value> {
  return names.includes(name) ? names.indexOf(name) : names.push(name) - 1;
}

export function emptyState(): unknown[] {
  return names.map(nothing);
}

function nothing(): undefined {}
