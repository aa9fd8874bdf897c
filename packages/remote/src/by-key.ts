import { assertOptions, describeValue, didYouMean, is } from '@sluice/core';
import {
  defineLoader,
  keyId,
  MISSING,
  type FetchOptions,
  type LoaderOptions,
  type Missing,
} from '@sluice/loaders';
import { Kind } from 'graphql';
import { fetchRows } from './fetch-rows.ts';
import { isRecord, type Data } from './json/values.ts';
import { createLoad } from './query/load.ts';
import type { PreparedQuery } from './query/prepare-query.ts';
import {
  fieldsOf,
  responseKeyOf,
  responseKeysOf,
  subfieldsOf,
  valueAt,
} from './query/response-paths.ts';
import { requestOf, type Send } from './sending/send.ts';
import type { ByKeyOptions } from './types.ts';

type KeyOf = (row: unknown) => unknown;
type Options = ByKeyOptions<unknown, unknown> & {
  key?: KeyOf;
  groupBy?: KeyOf;
  missing?: Missing<unknown, unknown>;
};

/** What the loaders of one remote take from it. */
interface Parent {
  readonly name: string;
  readonly owner: string;
  readonly settings: Omit<LoaderOptions<unknown>, 'name'>;
  prepare(query: unknown): PreparedQuery;
  sendFor(batch: FetchOptions<unknown>): Send;
}

export function createByKey(remote: Parent): (options: Options) => unknown {
  const owner = `${remote.owner}: byKey`;
  const counts = new Map<string, number>();

  /** `shop.users`, and `shop.users#2` for the next loader of the same root field. */
  function nameFor(prepared: PreparedQuery): string {
    const name = `${remote.name}.${fieldsOf(prepared.selections)[0]?.name.value}`;
    const count = (counts.get(name) ?? 0) + 1;
    counts.set(name, count);
    return count === 1 ? name : `${name}#${count}`;
  }

  return (options) => {
    assertByKeyOptions(owner, options);
    const { query, variable, rows, key, groupBy, missing, cacheKey, ...given } = options;
    const prepared = remote.prepare(query);
    assertTakesKeys(owner, prepared, variable);
    const rowsOf = rowFinder(owner, prepared, rows);
    const keyOf = (key ?? groupBy)!;
    const idOf = (value: unknown) => keyId(cacheKey ? cacheKey(value) : value);

    // Straight to the executor: merged with others, the parts of a split batch would meet again.
    const fetch = (keys: readonly unknown[], batch: FetchOptions<unknown>) => {
      // They are optional here, so their absence is not to be blamed for a failure.
      const params = Object.hasOwn(batch, 'params') ? batch.params : undefined;
      if (params != null && !isRecord(params)) {
        throw new TypeError(
          `${owner}: "for" takes the query's other variables, but got ${describeValue(params)}.`,
        );
      }
      const send = remote.sendFor(batch);
      const ask = (some: readonly unknown[]) =>
        send(requestOf(createLoad(owner, prepared, { ...params, [variable]: some })));
      return fetchRows(keys, { ask, variable, rowsOf, keyOf, idOf, groups: !key });
    };

    return defineLoader({
      name: given.name ?? nameFor(prepared),
      maxBatchSize: given.maxBatchSize ?? remote.settings.maxBatchSize,
      maxWaitMs: given.maxWaitMs ?? remote.settings.maxWaitMs,
      cache: given.cache ?? remote.settings.cache,
      maxCacheSize: given.maxCacheSize,
      cacheKey,
      fetch,
      ...({ key, groupBy, missing } as { key: KeyOf }),
    });
  };
}

function assertByKeyOptions(owner: string, options: Options): void {
  const rules = {
    query: {
      expected: 'a string or a parsed document',
      test: (value: unknown) => is.name.test(value) || is.object.test(value),
    },
    variable: is.name,
    rows: {
      expected: 'a function of the data, or a path in it',
      test: (value: unknown) => is.function.test(value) || is.name.test(value),
    },
    key: is.function,
    groupBy: is.function,
    missing: MISSING,
    name: is.name,
    cacheKey: is.function,
    cache: is.boolean,
    maxBatchSize: is.count,
    maxCacheSize: is.count,
    maxWaitMs: is.nonNegative,
  };
  assertOptions(owner, options, rules, ['query', 'variable']);
  if (!options.key === !options.groupBy) {
    throw new TypeError(
      `${owner} needs either "key", for one row a key, or "groupBy", for a list.`,
    );
  }
}

function assertTakesKeys(
  owner: string,
  { operation, variables }: PreparedQuery,
  variable: string,
): void {
  if (operation.operation !== 'query') {
    throw new TypeError(`${owner} takes a query. Send a mutation with load.`);
  }
  const type = variables.find(({ name }) => name === variable)?.definition.type;
  if (type === undefined) {
    const names = variables.map(({ name }) => name);
    throw new TypeError(
      `${owner}: the query declares no variable "${variable}".${didYouMean(variable, names)}`,
    );
  }
  if ((type.kind === Kind.NON_NULL_TYPE ? type.type : type).kind !== Kind.LIST_TYPE) {
    throw new TypeError(
      `${owner}: the variable "${variable}" gets the keys, so it must be a list.`,
    );
  }
}

/** Gives the rows of some data, or nothing where a `null` stands in their place. */
function rowFinder(
  owner: string,
  prepared: PreparedQuery,
  rows: Options['rows'],
): (data: Data) => unknown[] {
  const find = typeof rows === 'function' ? rows : pathFinder(owner, prepared, rows);
  return (data) => {
    const found = find(data) ?? [];
    if (typeof found !== 'object' || !(Symbol.iterator in found)) {
      throw new TypeError(`${owner}: "rows" must lead to a list, but got ${describeValue(found)}.`);
    }
    return Array.from(found as Iterable<unknown>).flat(Infinity);
  };
}

function pathFinder(
  owner: string,
  prepared: PreparedQuery,
  rows: string | undefined,
): (data: Data) => unknown {
  let fields = fieldsOf(prepared.selections);
  if (rows === undefined && responseKeysOf(fields).length !== 1) {
    throw new TypeError(`${owner} needs "rows", as the query has several root fields.`);
  }
  const path = rows?.split('.') ?? responseKeysOf(fields);
  for (const key of path) {
    const keys = responseKeysOf(fields);
    if (!keys.includes(key)) {
      throw new TypeError(
        `${owner}: "rows" names "${key}", which the query does not select there.${didYouMean(key, keys)}`,
      );
    }
    fields = subfieldsOf(fields.filter((field) => responseKeyOf(field) === key));
  }
  return (data) => valueAt(data, path);
}
