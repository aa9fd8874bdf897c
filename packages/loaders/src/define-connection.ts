import { assertOption, assertOptions, is, type MaybePromise } from '@sluice/core';
import type { GraphQLResolveInfo } from 'graphql';
import { LoadedPage, type Connection } from './connection/connection.ts';
import { encodeCursor, type Position } from './connection/cursor.ts';
import { readArguments, type Asked, type ConnectionArgs, type Page } from './connection/page.ts';
import { selectedBy, type Needs } from './connection/selection.ts';
import { definitionOf, RULES as LOADER_RULES } from './define-loader.ts';
import { declareField, NOT_AT_ONCE, type Definition } from './definition/definition.ts';
import type { FetchOptions, LoaderOptions } from './definition/types.ts';
import { createHandle } from './loader-handle.ts';

interface Fetches<Key, Row, Options> {
  /** At most `page.limit` rows for each key, in order, or in reverse if `page.backward`. */
  fetch: (
    keys: readonly Key[],
    options: Options & { readonly page: Page },
  ) => MaybePromise<Iterable<Row | null | undefined>>;
  /** The key of a row's parent. */
  groupBy: (row: Row) => unknown;
  /** A row's position in the order. It must differ between the rows of one parent. */
  cursor: (row: Row) => Position;
  /** Gives `totalCount`, and runs only if that is selected. A key that is not in the `Map` has 0. */
  count?: (keys: readonly Key[], options: Options) => MaybePromise<ReadonlyMap<unknown, number>>;
  /** Default 20, or `maxPageSize` if that is less. */
  defaultPageSize?: number;
  /** Default 100, or `defaultPageSize` if that is more. */
  maxPageSize?: number;
}

export interface ConnectionOptions<Key, Row, Params = undefined, Context = unknown>
  extends LoaderOptions<Key>, Fetches<Key, Row, FetchOptions<Params, Context>> {}

interface SharedConnectionOptions<Key, Row, Params>
  extends
    Omit<LoaderOptions<Key>, 'shared'>,
    Fetches<Key, Row, Omit<FetchOptions<Params>, 'context'>> {
  shared: true;
}

export interface ConnectionField<Source, Args, Row> {
  resolve: (
    source: Source,
    args: Args,
    context?: unknown,
    info?: GraphQLResolveInfo,
  ) => Promise<Connection<Row>>;
  extensions: Readonly<Record<string, unknown>>;
}

export interface ConnectionLoader<Key, Row, Params = undefined> {
  readonly name: string;
  /** With `info`, it fetches only what is selected. A null key has no rows. */
  load(
    key: Key | null | undefined,
    args?: ConnectionArgs,
    info?: GraphQLResolveInfo,
  ): Promise<Connection<Row>>;
  /** The same connection for one set of parameters, such as a filter. */
  for(params: Params): ConnectionLoader<Key, Row, Params>;
  /** A field that reads `first`, `after`, `last` and `before`. Both functions must be pure. */
  field<Source, Args = ConnectionArgs>(
    keyOf: (source: Source, args: Args) => Key | null | undefined,
    paramsOf?: (args: Args) => Params,
  ): ConnectionField<Source, Args, Row>;
}

const { key: _, missing: __, ...SHARED_RULES } = LOADER_RULES;
const SIZE = {
  expected: 'a whole number, 1 or more',
  test: (value: unknown) => Number.isInteger(value) && (value as number) >= 1,
};
const RULES = {
  ...SHARED_RULES,
  cursor: is.function,
  count: is.function,
  defaultPageSize: SIZE,
  maxPageSize: SIZE,
};

/** A Relay connection for each parent, with one fetch for all the parents that ask for the same page. */
export function defineConnection<Key, Row, Params = undefined>(
  options: SharedConnectionOptions<Key, Row, Params>,
): ConnectionLoader<Key, Row, Params>;
export function defineConnection<Key, Row, Params = undefined, Context = unknown>(
  options: ConnectionOptions<Key, Row, Params, Context>,
): ConnectionLoader<Key, Row, Params>;
export function defineConnection(options: object): unknown {
  assertOptions('defineConnection', options, RULES, ['name', 'fetch', 'groupBy', 'cursor']);
  const given = options as ConnectionOptions<unknown, unknown, unknown>;
  const {
    name,
    fetch,
    cursor,
    count,
    maxPageSize = Math.max(100, given.defaultPageSize ?? 0),
  } = given;
  const { defaultPageSize = Math.min(20, maxPageSize) } = given;
  if (defaultPageSize > maxPageSize) {
    throw new TypeError(`Connection "${name}" has a "defaultPageSize" above its "maxPageSize".`);
  }
  const rules = { name, defaultPageSize, maxPageSize };
  const cursorOf = (row: unknown): string => encodeCursor(name, cursor(row));
  const pages = definitionOf({
    ...given,
    fetch(keys, fetchOptions) {
      const { page, params } = fetchOptions.params as PageParams;
      return fetch(keys, Object.assign(fetchOptions, { page, params }));
    },
  });
  const counts =
    count && definitionOf({ ...given, name: `${name}:count`, fetch: count, groupBy: undefined });
  const present = (rows: unknown, asked: unknown): LoadedPage =>
    new LoadedPage(rows as unknown[], asked as Asked, cursorOf);
  const parts = {
    pages: { ...pages, present },
    counts,
    read: (args) => readArguments(rules, args),
  } satisfies Parts;
  return connectionFor(parts, undefined, { defaultPageSize });
}

interface PageParams extends Asked {
  readonly params: unknown;
}

interface Parts {
  readonly pages: Definition;
  readonly counts: Definition | undefined;
  read(args: ConnectionArgs): Asked;
}

function connectionFor(
  parts: Parts,
  params: unknown,
  sizes: object,
): ConnectionLoader<unknown, unknown, unknown> {
  const { pages, counts, read } = parts;
  const needsOf = (info: GraphQLResolveInfo | undefined): Needs =>
    counts === undefined ? 'rows' : info === undefined ? 'both' : selectedBy(info);

  async function loadWith(
    own: unknown,
    key: unknown,
    args: ConnectionArgs,
    info?: GraphQLResolveInfo,
  ): Promise<Connection<unknown>> {
    const asked: PageParams = { ...read(args), params: own };
    const needs = needsOf(info);
    const page = createHandle(pages, asked).load(needs === 'count' ? null : key);
    if (needs === 'rows') return page as Promise<LoadedPage>;
    const count = async (): Promise<number> =>
      Number((await createHandle(counts!, own).load(key)) ?? 0);
    // The executor calls a method only when it gets to that field.
    const [loaded, totalCount] = await Promise.all([
      page,
      needs === 'rows, and the count later' ? count : count(),
    ]);
    const known = (loaded as LoadedPage).totalCount;
    return Object.assign(loaded as LoadedPage, typeof known === 'number' ? {} : { totalCount });
  }

  return {
    name: pages.name,
    load: (key, args = {}, info) => loadWith(params, key, args, info),
    for: (next) => connectionFor(parts, next, sizes),
    field(keyOf, paramsOf) {
      assertOption(`Connection "${pages.name}"`, 'keyOf', keyOf, is.function);
      if (paramsOf !== undefined)
        assertOption(`Connection "${pages.name}"`, 'paramsOf', paramsOf, is.function);
      const own = (paramsOf ?? (() => params)) as (args: unknown) => unknown;
      const resolve: ConnectionField<never, never, unknown>['resolve'] = (source, args, _, info) =>
        loadWith(own(args), keyOf(source, args), args, info);
      // With a count there are two loads for each row, which the resolver makes.
      declareField(resolve, pages, keyOf, (args: ConnectionArgs, info: GraphQLResolveInfo) =>
        needsOf(info) === 'rows' ? { ...read(args), params: own(args) } : NOT_AT_ONCE,
      );
      return { resolve: resolve as never, extensions: { sluiceConnection: sizes } };
    },
  };
}
