import type { Definition } from '../definition/definition.ts';
import type { Entry } from './entry.ts';

const sorted = new WeakSet<readonly unknown[]>();

const WATCHED_SORT: PropertyDescriptor = {
  configurable: true,
  writable: true,
  value(this: unknown[], compare?: (a: unknown, b: unknown) => number): unknown[] {
    const before = [...this];
    Array.prototype.sort.call(this, compare);
    if (before.some((key, at) => !Object.is(key, this[at]))) sorted.add(this);
    return this;
  },
};

/** The keys for a fetch. One that sorts them and then uses them up would leave no other trace. */
export function keysFor({ key, groupBy }: Definition, entries: readonly Entry[]): unknown[] {
  const keys = entries.map((entry) => entry.key);
  const mayAnswerInOrder = keys.length > 1 && key === undefined && groupBy === undefined;
  return mayAnswerInOrder ? Object.defineProperty(keys, 'sort', WATCHED_SORT) : keys;
}

/** A fetch that only uses its keys up, or replaces each where it stands, still answers in their order. */
export function wereReordered(entries: readonly Entry[], keys: readonly unknown[]): boolean {
  if (keys.length !== entries.length) return sorted.has(keys);
  if (entries.every(({ key }, at) => Object.is(key, keys[at]))) return false;
  const left = new Set(keys);
  return sorted.has(keys) || entries.every(({ key }) => left.has(key));
}
