import { assertOption, assertOptions, currentFrame, is, type Frame } from '@sluice/core';
import { skipRound } from './batches/unfinished-calls.ts';
import {
  declareField,
  DEFAULT_MAX_WAIT_MS,
  emptyValue,
  type Definition,
} from './definition/definition.ts';
import { paramsId } from './definition/key-id.ts';
import type { Fetch, Loader, LoaderField, LoaderOptions } from './definition/types.ts';
import type { Store } from './dispatch/store.ts';
import { storesIn } from './dispatch/stores.ts';

export const MISSING = {
  expected: '"error" or a function of the key',
  test: (value: unknown) => value === 'error' || typeof value === 'function',
};

const RULES = {
  name: is.name,
  fetch: is.function,
  key: is.function,
  groupBy: is.function,
  missing: MISSING,
  cacheKey: is.function,
  cache: is.boolean,
  maxBatchSize: is.count,
  maxCacheSize: is.count,
  maxWaitMs: {
    expected: 'a number of milliseconds from 0 to 60000',
    test: (value: unknown) => typeof value === 'number' && value >= 0 && value <= 60_000,
  },
};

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
  const given = options as Partial<Definition> & Pick<Definition, 'name' | 'fetch'>;
  if (given.key && given.groupBy) {
    throw new TypeError(
      `Loader "${given.name}" has both "key" and "groupBy". Keep "key" for one row a key, or "groupBy" for a list.`,
    );
  }
  const definition: Definition = {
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
  };
  return createHandle(definition, undefined);
}

export type Missing<Key, Value> = 'error' | ((key: Key) => Value);

export type Settled<Value> = Value extends Error
  ? never
  : Value extends undefined
    ? null
    : Awaited<Value>;

/** Closures, not methods, so that `ids.map(users.load)` works. */
function createHandle(definition: Definition, params: unknown): Loader<unknown, unknown, unknown> {
  const id = paramsId(params);
  const storeIn = (frame: Frame | undefined): Store =>
    storesIn(frame, definition).get(definition, params, id);

  function load(key: unknown): Promise<unknown> {
    const frame = currentFrame();
    if (key == null) {
      if (frame?.kind === 'field') skipRound(frame);
      return Promise.resolve(emptyValue(definition));
    }
    try {
      return storeIn(frame).load(key, frame!);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  function loadMany(keys: Iterable<unknown>): Promise<unknown[]> {
    if (typeof keys !== 'object' || keys === null || !(Symbol.iterator in keys)) {
      return Promise.reject(
        new TypeError(`Loader "${definition.name}": loadMany takes a list of keys.`),
      );
    }
    return Promise.all(Array.from(keys, load));
  }

  function field<Source, Args>(
    keyOf: (source: Source, args: Args) => unknown,
    paramsOf?: (args: Args) => unknown,
  ): LoaderField<Source, Args, unknown> {
    const owner = `Loader "${definition.name}"`;
    assertOption(owner, 'keyOf', keyOf, is.function);
    if (paramsOf !== undefined) assertOption(owner, 'paramsOf', paramsOf, is.function);
    const resolve = (source: Source, args: Args): Promise<unknown> =>
      (paramsOf ? createHandle(definition, paramsOf(args)).load : load)(keyOf(source, args));
    declareField(resolve, definition, keyOf, paramsOf ?? (() => params));
    return { resolve, extensions: {} };
  }

  return {
    name: definition.name,
    load,
    loadMany,
    field,
    prime: (key, value) => storeIn(currentFrame()).prime(key, value, currentFrame()!),
    clear: (key) => storeIn(currentFrame()).clear(key),
    for: (next) => createHandle(definition, next),
  };
}
