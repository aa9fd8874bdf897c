import { ignore } from './maybe-async.ts';

const MAX_UNSELECTED = 100_000;

/**
 * Data below a null is never completed, but it may hold promises that are already under way. This
 * handles their rejections. It runs no getter and starts no foreign thenable. Of the properties that
 * the operation does not select, which a resolver may have read, it follows only plain data.
 */
export class Discard {
  private readonly selected: ReadonlySet<string>;
  private readonly seen = new WeakSet<object>();
  private unselectedLeft: number;

  constructor(selected: ReadonlySet<string>, maxUnselected = MAX_UNSELECTED) {
    this.unselectedLeft = maxUnselected;
    this.selected = selected;
  }

  readonly add = (value: unknown): void => {
    const values = [value];
    try {
      while (values.length > 0) this.open(values.pop(), values);
    } catch {
      // A proxy that refuses to be looked into.
    }
  };

  /** For one field of an object whose other fields go on. */
  addField(source: unknown, field: string): void {
    if (typeof source !== 'object' || source === null) return;
    try {
      for (const name of Symbol.iterator in source ? [field] : Object.keys(source)) {
        const property: unknown = Object.getOwnPropertyDescriptor(source, name)?.value;
        if (name === field || property instanceof Promise) this.add(property);
      }
    } catch {
      // As in `add`.
    }
  }

  private open(value: unknown, inner: unknown[]): void {
    if (typeof value !== 'object' || value === null) return;
    const before = inner.length;
    if (value instanceof Promise) {
      // A subclass may start its work in its own `then`.
      if (this.isNew(value)) void Promise.prototype.then.call(value, this.add, ignore);
    } else if (Array.isArray(value) || value instanceof Set || value instanceof Map) {
      if (this.isNew(value)) for (const item of value.values()) inner.push(item);
    } else if (!ArrayBuffer.isView(value)) {
      for (const name of Object.keys(value)) {
        const property: unknown = Object.getOwnPropertyDescriptor(value, name)?.value;
        if (typeof property !== 'object' || property === null) continue;
        const isWanted = property instanceof Promise || this.selected.has(name);
        if (isWanted || (isPlainData(property) && this.unselectedLeft-- > 0)) inner.push(property);
      }
      // Most rows lead nowhere, and those need not be remembered.
      if (inner.length > before && !this.isNew(value)) inner.length = before;
    }
  }

  private isNew(value: object): boolean {
    return !this.seen.has(value) && Boolean(this.seen.add(value));
  }
}

const BUILT_IN_ITERATORS = new Set(
  [[], new Set(), new Map()].map((empty) => Object.getPrototypeOf(empty.values())),
);

export function isBuiltIn(iterator: Iterator<unknown>): boolean {
  return BUILT_IN_ITERATORS.has(Object.getPrototypeOf(iterator));
}

/** What a built-in iterator has left. Reading on in any other may start more of the user's work. */
export function restOf(iterator: Iterator<unknown>): unknown[] {
  return isBuiltIn(iterator) ? Array.from(iterator as IterableIterator<unknown>) : [];
}

function isPlainData(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype;
}
