import { adopt, describeValue, ignore, isThenable, type ErrorListener } from '@sluice/core';
import { idOf, type Definition } from '../definition/definition.ts';
import { FailedKey } from '../definition/key-id.ts';
import { Answers } from './answers.ts';
import type { Entry } from './entry.ts';
import { wereReordered } from './key-order.ts';

export interface Asked {
  readonly definition: Definition;
  readonly entries: readonly Entry[];
}

/** The value for each entry, in order, out of whatever a fetch returned. `keys` is what it was given. */
export function matchResult(
  { definition, entries }: Asked,
  keys: readonly unknown[],
  result: unknown,
  onError: ErrorListener | undefined,
): readonly unknown[] {
  const keyOf = definition.key ?? definition.groupBy;
  if (keyOf === undefined && !(result instanceof Map)) {
    return fillMissing(definition, entries, inKeyOrder(definition, entries, keys, result));
  }
  const answers = new Answers(definition, entries);
  if (keyOf === undefined) {
    for (const [key, value] of result as Map<unknown, unknown>) {
      if (key != null) answers.add(idOf(definition, key), value);
    }
  } else {
    for (const row of rowsIn(definition, result)) {
      if (row == null) continue;
      if (row instanceof Promise) throw promisedRows(definition, result);
      if (row instanceof Error) throw row;
      const key = row instanceof FailedKey ? row.key : keyOfRow(definition, keyOf, row);
      if (key !== null) answers.add(idOf(definition, key), row);
    }
  }
  return fillMissing(definition, entries, answers.finish(onError));
}

function fillMissing(
  { name, missing, groupBy }: Definition,
  entries: readonly Entry[],
  values: readonly unknown[],
): readonly unknown[] {
  if (missing === undefined) return groupBy ? values.map((rows) => rows ?? []) : values;
  let error: Error | undefined;
  const orMissing = (value: unknown, { key }: Entry): unknown => {
    if (value != null) return value;
    if (missing === 'error')
      return (error ??= new Error(`Loader "${name}" found no row for a key.`));
    try {
      return missing(key);
    } catch (thrown) {
      return thrown instanceof Error ? thrown : new Error(String(thrown));
    }
  };
  return entries.map((entry, at) => {
    const value = values[at];
    if (!isThenable(value)) return orMissing(value, entry);
    const promised = adopt(value).then((arrived) => {
      const filled = orMissing(arrived, entry);
      if (filled instanceof Error) throw filled;
      return filled;
    });
    promised.catch(ignore);
    return promised;
  });
}

function inKeyOrder(
  { name }: Definition,
  entries: readonly Entry[],
  keys: readonly unknown[],
  result: unknown,
): readonly unknown[] {
  if (!isArrayLike(result)) {
    throw new TypeError(
      `The fetch of loader "${name}" must return an array or a Map, but it returned ${describeValue(result)}.`,
    );
  }
  if (result.length !== entries.length) {
    throw new TypeError(
      `The fetch of loader "${name}" returned ${result.length} values for ${entries.length} keys. Return one value for each key, in key order, or give the loader a "key" so that rows are matched for you.`,
    );
  }
  if (wereReordered(entries, keys)) {
    throw new TypeError(
      `The fetch of loader "${name}" changed the order of its keys in place, so its values cannot be matched to them. Sort a copy and answer in the given order, or give the loader a "key" so that rows are matched for you.`,
    );
  }
  return Array.isArray(result) ? result : Array.from(result);
}

/** As DataLoader takes. */
function isArrayLike(value: unknown): value is ArrayLike<unknown> {
  const { length } = typeof value === 'object' && value !== null ? (value as unknown[]) : {};
  return Array.isArray(value) || (typeof length === 'number' && length - 1 in (value as object));
}

function rowsIn({ name, key }: Definition, result: unknown): Iterable<unknown> {
  const isList = typeof result === 'object' && result !== null && Symbol.iterator in result;
  if (isList && !(result instanceof Map)) return result as Iterable<unknown>;
  throw new TypeError(
    `Loader "${name}" has "${key ? 'key' : 'groupBy'}", so its fetch must return a list of rows, but it returned ${describeValue(result)}.`,
  );
}

function keyOfRow(definition: Definition, keyOf: (row: unknown) => unknown, row: unknown): unknown {
  const key = keyOf(row);
  if (key !== undefined && !(key instanceof Promise)) return key;
  if (isThenable(row)) throw promisedRows(definition, []);
  const option = `The "${definition.key ? 'key' : 'groupBy'}" of loader "${definition.name}"`;
  throw new TypeError(
    key === undefined
      ? `${option} returned undefined for a row. Does the fetch select that column?`
      : `${option} returned a promise. It must not be async.`,
  );
}

function promisedRows({ name }: Definition, rows: unknown): TypeError {
  // Nobody else will handle their rejections.
  if (Array.isArray(rows)) for (const row of rows) if (row instanceof Promise) row.catch(ignore);
  return new TypeError(
    `The fetch of loader "${name}" returned promises in the place of rows. Await them first, as with Promise.all.`,
  );
}
