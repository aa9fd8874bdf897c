import { describeValue } from '@sluice/core';
import { idOf, type Definition } from '../definition/definition.ts';
import { FailedKey, type KeyId } from '../definition/key-id.ts';
import type { Entry } from './entry.ts';

/** The value for each entry, in order, out of whatever a fetch returned. */
export function matchResult(
  definition: Definition,
  entries: readonly Entry[],
  result: unknown,
): readonly unknown[] {
  const { name, key, groupBy } = definition;
  const keyOf = key ?? groupBy;
  if (keyOf !== undefined) {
    if (
      typeof result !== 'object' ||
      result === null ||
      !(Symbol.iterator in result) ||
      result instanceof Map
    ) {
      throw new TypeError(
        `Loader "${name}" has "${key ? 'key' : 'groupBy'}", so its fetch must return a list of rows, but it returned ${describeValue(result)}.`,
      );
    }
    return matchRows(definition, entries, result as Iterable<unknown>, keyOf);
  }
  if (result instanceof Map) {
    const positions = new Positions(entries);
    const values = emptyList(entries.length);
    for (const [mapKey, value] of result) {
      const position = mapKey == null ? undefined : positions.find(idOf(definition, mapKey));
      if (position !== undefined) values[position] ??= value;
    }
    return values;
  }
  if (!Array.isArray(result)) {
    throw new TypeError(
      `The fetch of loader "${name}" must return an array or a Map, but it returned ${describeValue(result)}.`,
    );
  }
  if (result.length !== entries.length) {
    throw new TypeError(
      `The fetch of loader "${name}" returned ${result.length} values for ${entries.length} keys. Return one value for each key, in key order, or give the loader a "key" so that rows are matched for you.`,
    );
  }
  return result;
}

function matchRows(
  definition: Definition,
  entries: readonly Entry[],
  rows: Iterable<unknown>,
  keyOf: (row: unknown) => unknown,
): unknown[] {
  const { name, groupBy } = definition;
  const positions = new Positions(entries);
  const values: unknown[] = groupBy ? entries.map(() => []) : emptyList(entries.length);
  for (const row of rows) {
    if (row == null) continue;
    if (row instanceof Error) throw row;
    const rowKey = row instanceof FailedKey ? row.key : keyOf(row);
    if (rowKey === undefined) {
      throw new TypeError(
        `The "${groupBy ? 'groupBy' : 'key'}" of loader "${name}" returned undefined for a row. Does the fetch select that column?`,
      );
    }
    const position = rowKey === null ? undefined : positions.find(idOf(definition, rowKey));
    if (position === undefined) continue;
    if (row instanceof FailedKey) values[position] = row.error;
    else if (groupBy) (values[position] as unknown[]).push(row);
    else values[position] ??= row;
  }
  return values;
}

function emptyList(length: number): unknown[] {
  const list: unknown[] = [];
  for (let index = 0; index < length; index++) list.push(undefined);
  return list;
}

/** Finds a key's place in the batch. Rows that come in key order need no index. */
class Positions {
  private readonly entries: readonly Entry[];
  private last = 0;
  private index: Map<KeyId, number> | undefined = undefined;

  constructor(entries: readonly Entry[]) {
    this.entries = entries;
  }

  find(id: KeyId): number | undefined {
    const { entries } = this;
    if (entries[this.last].id === id) return this.last;
    if (entries[this.last + 1]?.id === id) return ++this.last;
    if (this.index === undefined) {
      this.index = new Map();
      for (let at = 0; at < entries.length; at++) this.index.set(entries[at].id, at);
    }
    return this.index.get(id);
  }
}
