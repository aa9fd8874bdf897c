import { reportOnce, type ErrorListener } from '@sluice/core';
import type { Definition } from '../definition/definition.ts';
import { FailedKey, foldUuids, isOpaque, type KeyId } from '../definition/key-id.ts';
import type { Entry } from './entry.ts';

/** Sorts the rows of a fetch to the keys of its batch. */
export class Answers {
  private readonly definition: Definition;
  private readonly entries: readonly Entry[];
  /** `undefined` for a key that has no answer so far. */
  private readonly values: unknown[];
  /** The answers to keys that nobody asked for. */
  private strays: Map<KeyId, unknown> | undefined = undefined;
  private last = 0;
  private index: Map<KeyId, number> | undefined = undefined;

  constructor(definition: Definition, entries: readonly Entry[]) {
    this.definition = definition;
    this.entries = entries;
    this.values = entries.map(nothing);
  }

  add(id: KeyId, row: unknown): void {
    const position = this.positionOf(id);
    if (position !== undefined) this.values[position] = this.merge(this.values[position], row);
    else (this.strays ??= new Map()).set(id, this.merge(this.strays.get(id), row));
  }

  /** The value for each entry, `undefined` if it has none. */
  finish(onError: ErrorListener | undefined): unknown[] {
    const { values } = this;
    if (!values.includes(undefined)) return values;
    this.matchUuids();
    if (this.strays?.size && values.includes(undefined)) this.reportStrays(onError);
    return values;
  }

  private merge(known: unknown, row: unknown): unknown {
    if (row instanceof FailedKey) return row.error;
    if (this.definition.groupBy === undefined) return known ?? row;
    if (known === undefined) return [row];
    if (Array.isArray(known)) known.push(row);
    return known;
  }

  /** Rows that come in key order need no index. */
  private positionOf(id: KeyId): number | undefined {
    const { entries } = this;
    if (entries[this.last].id === id) return this.last;
    if (entries[this.last + 1]?.id === id) return ++this.last;
    if (this.index === undefined) {
      this.index = new Map();
      for (let at = 0; at < entries.length; at++) this.index.set(entries[at].id, at);
    }
    return this.index.get(id);
  }

  /**
   * A database finds a UUID in either case, and returns it in its own. The spellings stay two keys,
   * as a column of text would find only one of them.
   */
  private matchUuids(): void {
    const { entries, values, strays } = this;
    const unanswered = new Map<string | undefined, number[]>();
    entries.forEach(({ id }, at) => {
      const folded = values[at] === undefined ? foldUuids(id) : undefined;
      if (folded !== undefined) unanswered.set(folded, [...(unanswered.get(folded) ?? []), at]);
    });
    if (unanswered.size === 0) return;
    const offer = (value: unknown, id: KeyId): void => {
      const positions = value === undefined ? undefined : unanswered.get(foldUuids(id));
      for (const at of positions ?? []) values[at] ??= value;
      if (positions) strays?.delete(id);
    };
    entries.forEach(({ id }, at) => offer(values[at], id));
    strays?.forEach(offer);
  }

  private reportStrays(onError: ErrorListener | undefined): void {
    const { definition } = this;
    if ([...this.strays!.keys()].some(isOpaque)) {
      throw new TypeError(
        `Loader "${definition.name}" cannot match rows to its keys, as their class may keep its state private. Give the loader a "cacheKey" that returns what identifies a key.`,
      );
    }
    reportOnce(
      onError,
      definition,
      `Loader "${definition.name}" has a key with no row, and a row that answers no key. If they differ only in form (case, padding, a Date or an ObjectId beside its text), give the loader a "cacheKey" that brings both to one form.`,
    );
  }
}

function nothing(): undefined {}
