import { assertOptions, is } from '@sluice/core';
import { DEFAULT_MAX_WAIT_MS, type Definition } from './definition/definition.ts';
import type {
  Fetch,
  Loader,
  LoaderOptions,
  SharedFetch,
  SharedLoaderOptions,
} from './definition/types.ts';
import { createHandle } from './loader-handle.ts';

export const MISSING = {
  expected: '"error" or a function of the key',
  test: (value: unknown) => value === 'error' || typeof value === 'function',
};

export const RULES = {
  name: is.name,
  fetch: is.function,
  key: is.function,
  groupBy: is.function,
  missing: MISSING,
  cacheKey: is.function,
  cache: is.boolean,
  maxBatchSize: is.count,
  maxCacheSize: is.count,
  maxConcurrency: is.count,
  shared: {
    expected: 'true, false or a function of the context',
    test: (value: unknown) => typeof value === 'boolean' || typeof value === 'function',
  },
  maxWaitMs: {
    expected: 'a number of milliseconds from 0 to 60000',
    test: (value: unknown) => typeof value === 'number' && value >= 0 && value <= 60_000,
  },
};

// With `shared: true`. These are the same as those below, for a `fetch` that has no `context`.
export function defineLoader<Key, Row, Params = undefined, Filler = never>(
  options: SharedLoaderOptions<Key> & {
    fetch: SharedFetch<Key, Iterable<Row | null | undefined>, Params>;
    key: (row: Row) => unknown;
    groupBy?: never;
    missing: Missing<Key, Filler>;
  },
): Loader<Key, Row | Settled<Filler>, Params>;
export function defineLoader<Key, Row, Params = undefined, Filler = never>(
  options: SharedLoaderOptions<Key> & {
    fetch: SharedFetch<Key, Iterable<Row | null | undefined>, Params>;
    groupBy: (row: Row) => unknown;
    key?: never;
    missing: Missing<Key, Filler>;
  },
): Loader<Key, Row[] | Settled<Filler>, Params, never>;
export function defineLoader<Key, Value, Params = undefined, Filler = never>(
  options: SharedLoaderOptions<Key> & {
    fetch: SharedFetch<Key, ArrayLike<Value> | ReadonlyMap<unknown, Value>, Params>;
    key?: never;
    groupBy?: never;
    missing: Missing<Key, Filler>;
  },
): Loader<Key, NonNullable<Settled<Value>> | Settled<Filler>, Params>;
export function defineLoader<Key, Row, Params = undefined>(
  options: SharedLoaderOptions<Key> & {
    fetch: SharedFetch<Key, Iterable<Row | null | undefined>, Params>;
    key: (row: Row) => unknown;
    groupBy?: never;
  },
): Loader<Key, Row | null, Params>;
export function defineLoader<Key, Row, Params = undefined>(
  options: SharedLoaderOptions<Key> & {
    fetch: SharedFetch<Key, Iterable<Row | null | undefined>, Params>;
    groupBy: (row: Row) => unknown;
    key?: never;
  },
): Loader<Key, Row[], Params, never>;
export function defineLoader<Key, Value, Params = undefined>(
  options: SharedLoaderOptions<Key> & {
    fetch: SharedFetch<Key, readonly Value[], Params>;
    key?: never;
    groupBy?: never;
  },
): Loader<Key, Settled<Value>, Params>;
export function defineLoader<Key, Value, Params = undefined>(
  options: SharedLoaderOptions<Key> & {
    fetch: SharedFetch<Key, ReadonlyMap<unknown, Value>, Params>;
    key?: never;
    groupBy?: never;
  },
): Loader<Key, Settled<Value> | null, Params>;
export function defineLoader<Key, Value, Params = undefined>(
  options: SharedLoaderOptions<Key> & {
    fetch: SharedFetch<Key, ArrayLike<Value>, Params>;
    key?: never;
    groupBy?: never;
  },
): Loader<Key, Settled<Value>, Params>;
/** With `missing`, a key with no row fails or gets a value, and is never `null`. */
export function defineLoader<Key, Row, Params = undefined, Context = unknown, Filler = never>(
  options: LoaderOptions<Key> & {
    fetch: Fetch<Key, Iterable<Row | null | undefined>, Params, Context>;
    key: (row: Row) => unknown;
    groupBy?: never;
    missing: Missing<Key, Filler>;
  },
): Loader<Key, Row | Settled<Filler>, Params>;
/** With `missing`, a key with no rows fails or gets a value in the place of `[]`. */
export function defineLoader<Key, Row, Params = undefined, Context = unknown, Filler = never>(
  options: LoaderOptions<Key> & {
    fetch: Fetch<Key, Iterable<Row | null | undefined>, Params, Context>;
    groupBy: (row: Row) => unknown;
    key?: never;
    missing: Missing<Key, Filler>;
  },
): Loader<Key, Row[] | Settled<Filler>, Params, never>;
/** With `missing`, a key whose value is absent or `null` fails or gets another. */
export function defineLoader<Key, Value, Params = undefined, Context = unknown, Filler = never>(
  options: LoaderOptions<Key> & {
    fetch: Fetch<Key, ArrayLike<Value> | ReadonlyMap<unknown, Value>, Params, Context>;
    key?: never;
    groupBy?: never;
    missing: Missing<Key, Filler>;
  },
): Loader<Key, NonNullable<Settled<Value>> | Settled<Filler>, Params>;
/** `fetch` returns rows in any order, and `key` says whose each is. A missing row is `null`. */
export function defineLoader<Key, Row, Params = undefined, Context = unknown>(
  options: LoaderOptions<Key> & {
    fetch: Fetch<Key, Iterable<Row | null | undefined>, Params, Context>;
    key: (row: Row) => unknown;
    groupBy?: never;
  },
): Loader<Key, Row | null, Params>;
/** `fetch` returns flat rows, and each key gets the list of its own, `[]` if there are none. */
export function defineLoader<Key, Row, Params = undefined, Context = unknown>(
  options: LoaderOptions<Key> & {
    fetch: Fetch<Key, Iterable<Row | null | undefined>, Params, Context>;
    groupBy: (row: Row) => unknown;
    key?: never;
  },
): Loader<Key, Row[], Params, never>;
/** `fetch` returns a value for each key, in key order. An `Error` fails just its key. */
export function defineLoader<Key, Value, Params = undefined, Context = unknown>(
  options: LoaderOptions<Key> & {
    fetch: Fetch<Key, readonly Value[], Params, Context>;
    key?: never;
    groupBy?: never;
  },
): Loader<Key, Settled<Value>, Params>;
/** `fetch` returns a `Map` by key. A missing key is `null`, and an `Error` fails just its key. */
export function defineLoader<Key, Value, Params = undefined, Context = unknown>(
  options: LoaderOptions<Key> & {
    fetch: Fetch<Key, ReadonlyMap<unknown, Value>, Params, Context>;
    key?: never;
    groupBy?: never;
  },
): Loader<Key, Settled<Value> | null, Params>;
/** `fetch` is typed as a DataLoader's batch function, which answers in key order. */
export function defineLoader<Key, Value, Params = undefined, Context = unknown>(
  options: LoaderOptions<Key> & {
    fetch: Fetch<Key, ArrayLike<Value>, Params, Context>;
    key?: never;
    groupBy?: never;
  },
): Loader<Key, Settled<Value>, Params>;
export function defineLoader(options: object): unknown {
  assertOptions('defineLoader', options, RULES, ['name', 'fetch']);
  return createHandle(definitionOf(options as Given), undefined);
}

type Given = Pick<Definition, 'name' | 'fetch'> & {
  readonly [Name in keyof Definition]?: Definition[Name] | undefined;
};

export function definitionOf(given: Given): Definition {
  if (given.key && given.groupBy) {
    throw new TypeError(
      `Loader "${given.name}" has both "key" and "groupBy". Keep "key" for one row a key, or "groupBy" for a list.`,
    );
  }
  return {
    name: given.name,
    fetch: given.fetch,
    key: given.key,
    groupBy: given.groupBy,
    missing: given.missing,
    cacheKey: given.cacheKey,
    cache: given.cache ?? true,
    maxBatchSize: given.maxBatchSize ?? 1000,
    maxCacheSize: given.maxCacheSize ?? 250_000,
    maxWaitMs: given.maxWaitMs ?? DEFAULT_MAX_WAIT_MS,
    maxConcurrency: given.maxConcurrency ?? Infinity,
    shared: given.shared ?? false,
  };
}

export type Missing<Key, Value> = 'error' | ((key: Key) => Value);

export type Settled<Value> = Value extends Error
  ? never
  : Value extends undefined
    ? null
    : Awaited<Value>;
