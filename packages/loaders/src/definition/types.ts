import type { MaybePromise } from '@sluice/core';

/** The second argument of `fetch`. */
export interface FetchOptions<Params = undefined, Context = unknown> {
  /** The operation's context, or the one given to `withLoaders`. */
  readonly context: Context;
  /** What was given to `loader.for`. */
  readonly params: Params;
  /** Aborts at the operation's deadline, and when its client goes away. */
  readonly signal: AbortSignal;
}

export type Fetch<Key, Result, Params, Context> = (
  keys: readonly Key[],
  options: FetchOptions<Params, Context>,
) => MaybePromise<Result>;

export interface LoaderOptions<Key> {
  /** Names the loader in traces, logs and errors. Unique among the loaders of an operation. */
  name: string;
  /** Says which keys are the same. It is also applied to the keys of rows. Default: the key's value. */
  cacheKey?: (key: Key) => unknown;
  /** Whether a value is kept for the rest of the operation. Default `true`. */
  cache?: boolean;
  /** The most keys for one `fetch`. Default 1,000, which is below databases' limits. */
  maxBatchSize?: number;
  /** The most keys that are cached; the oldest go first. Default 250,000 for each set of params. */
  maxCacheSize?: number;
  /**
   * How long a batch may wait for keys that are still coming. Default 10, at most 60,000; 0 never
   * waits. It does not wait for a resolver that has loaded already, so one that awaits something
   * different before each of its own loads sends them apart.
   */
  maxWaitMs?: number;
  /**
   * The most fetches that are out at once in this process. Operations take turns for the rest. While
   * all that are out wait for loads of their own, one that they need goes too. Default: no bound.
   */
  maxConcurrency?: number;
  /**
   * Operations for whose context it gives the same value, such as a tenant, share their fetches. One
   * runs as its first caller. `null` or `undefined` shares with none, and a mutation never shares.
   */
  // oxlint-disable-next-line typescript/no-explicit-any -- so that its parameter needs no annotation
  shared?: false | ((context: any) => unknown);
}

/** With `shared: true` all operations share their fetches, which belong to nobody and get no `context`. */
export interface SharedLoaderOptions<Key> extends Omit<LoaderOptions<Key>, 'shared'> {
  shared: true;
}

export type SharedFetch<Key, Result, Params> = (
  keys: readonly Key[],
  options: Omit<FetchOptions<Params>, 'context'>,
) => MaybePromise<Result>;

/** A field config, for a resolver map or to spread into a code-first field. */
export interface LoaderField<Source, Args, Value> {
  resolve: (source: Source, args: Args) => Promise<Value>;
  extensions: Readonly<Record<string, unknown>>;
}

/** `Empty` is what a `null` or `undefined` key gives. */
export interface Loader<Key, Value, Params = undefined, Empty = null> {
  readonly name: string;
  load(key: Key): Promise<Value>;
  load(key: Key | null | undefined): Promise<Value | Empty>;
  /** Rejects if any key does. */
  loadMany(keys: Iterable<Key>): Promise<Value[]>;
  loadMany(keys: Iterable<Key | null | undefined>): Promise<(Value | Empty)[]>;
  /** Caches a value, unless the key is cached or being fetched already. */
  prime(key: Key, value: Value): void;
  /** Forgets one key, or all. Loads in flight still settle. */
  clear(key?: Key): void;
  /** The same loader for one set of parameters, with its own batches and cache. */
  for(params: Params): Loader<Key, Value, Params, Empty>;
  /**
   * A field that declares its key, so that all its rows can load at once. Both functions must be
   * pure.
   */
  field<Source, Args = Record<string, unknown>>(
    keyOf: (source: Source, args: Args) => Key,
    paramsOf?: (args: Args) => Params,
  ): LoaderField<Source, Args, Value>;
  field<Source, Args = Record<string, unknown>>(
    keyOf: (source: Source, args: Args) => Key | null | undefined,
    paramsOf?: (args: Args) => Params,
  ): LoaderField<Source, Args, Value | Empty>;
}
