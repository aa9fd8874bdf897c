import type { Executor } from '@graphql-tools/utils';
import type { Loader, LoaderOptions, Missing, Settled } from '@sluice/loaders';
import type { DocumentNode } from 'graphql';
import type { Data } from './json/values.ts';
import type { RemoteResult } from './sending/reply.ts';

export interface RemoteOptions {
  /** Names the remote in traces, logs and errors. Unique among the loaders of an operation. */
  name: string;
  /**
   * Sends one request. It gets the operation's `context` and `signal`. Leave the `retry` of
   * `buildHTTPExecutor` off, as it also resends mutations. On Node 20 that executor may print a
   * harmless `MaxListenersExceededWarning`.
   */
  executor: Executor;
  /** The most loads for one request, and the most keys for one of `byKey`. Default 100. */
  maxBatchSize?: number;
  /** Whether a query's result is kept for the rest of the operation. Default `true`. */
  cache?: boolean;
  /** How long a batch may be held for other calls of a waiting field. Default 10; 0 never holds. */
  maxWaitMs?: number;
}

/** One operation with its fragments. A `TypedDocumentNode` types the result and the variables. */
export type RemoteQuery<Result = Data, Variables = Data> =
  string | (DocumentNode & { __apiType?: (variables: Variables) => Result });

/** What else `rows` may give: nothing, or anything when the data has no type. */
type Untyped<Result> = Data extends Result ? unknown : null | undefined;

export interface ByKeyOptions<Key, Row, Result = Data> extends Partial<LoaderOptions<Key>> {
  /** A query that takes a list of keys. Its other variables come from `loader.for(variables)`. */
  query: RemoteQuery<Result, never>;
  /** The variable that gets the keys, without its `$`. */
  variable: string;
  /**
   * Finds the rows in `data`: a function, or a path such as `'shop.users'`. Default: the root
   * field.
   */
  rows?: string | ((data: Result) => Iterable<Row | null | undefined> | Untyped<Result>);
}

export interface Remote {
  readonly name: string;
  /**
   * What the remote answers to this operation. Rejects only if there is no GraphQL response. An
   * error has its path in this query, so a resolver should throw a new one.
   *
   * A query is sent as written if it is alone, has `@defer`, `@stream` or custom directives on named
   * fragments, or expands past 10,000 selections. Without the schema, `{ name }` and
   * `{ ... on User { name } }` are asked separately. A field that is selected twice under different
   * conditions takes the place of its first mention.
   */
  load<Result = Data, Variables extends object = Data>(
    query: RemoteQuery<Result, Variables>,
    variables?: NoInfer<Variables>,
  ): Promise<RemoteResult<Result>>;
  /** The one leaf that the operation selects, `null` below a `null`. Rejects on any error. */
  loadValue<Value = unknown>(
    query: RemoteQuery<unknown, never>,
    variables?: object,
  ): Promise<Value>;
  /** With `missing`, a key with no row fails or gets a value, and is never `null`. */
  byKey<Key = string | number, Row = Data, Result = Data, Filler = never>(
    options: ByKeyOptions<Key, Row, Result> & {
      key: (row: Row) => unknown;
      groupBy?: never;
      missing: Missing<Key, Filler>;
    },
  ): Loader<Key, Row | Settled<Filler>, Data | undefined>;
  /** With `missing`, a key with no rows fails or gets a value in the place of `[]`. */
  byKey<Key = string | number, Row = Data, Result = Data, Filler = never>(
    options: ByKeyOptions<Key, Row, Result> & {
      groupBy: (row: Row) => unknown;
      key?: never;
      missing: Missing<Key, Filler>;
    },
  ): Loader<Key, Row[] | Settled<Filler>, Data | undefined, never>;
  /**
   * A loader of one row for each key, `null` if there is none. An error in a row fails its key. Where
   * an error takes a row with it, the keys in doubt are asked again apart.
   */
  byKey<Key = string | number, Row = Data, Result = Data>(
    options: ByKeyOptions<Key, Row, Result> & { key: (row: Row) => unknown; groupBy?: never },
  ): Loader<Key, Row | null, Data | undefined>;
  /** A loader of a list of rows for each key, `[]` if there are none. */
  byKey<Key = string | number, Row = Data, Result = Data>(
    options: ByKeyOptions<Key, Row, Result> & { groupBy: (row: Row) => unknown; key?: never },
  ): Loader<Key, Row[], Data | undefined, never>;
}
