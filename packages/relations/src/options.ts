import { assertOptions, is, type Rule } from '@sluice/core';
import { MISSING, type LoaderOptions } from '@sluice/loaders';
import { DIRECTION, type OrderBy } from './order.ts';

export type Verb = 'one' | 'many' | 'count' | 'connection';

/** The options of `defineLoader` that every verb takes. */
export interface CommonOptions<Key, Context> extends Omit<LoaderOptions<Key>, 'name' | 'shared'> {
  /** Default: the table, the verb and the key's columns, as in `posts.many.author_id`. */
  name?: string;
  /** As for `defineLoader`. `true` is refused if the database comes from the context. */
  shared?: boolean | ((context: Context) => unknown);
}

export interface PageOptions<Column extends string> {
  /** The columns that break ties. Together they are unique, and none is ever null. */
  primaryKey?: Column | readonly Column[];
  defaultPageSize?: number;
  maxPageSize?: number;
}

/** Any verb's options, once checked. `where` and `through` differ by ORM. */
export interface Options extends CommonOptions<unknown, unknown>, PageOptions<string> {
  where?: unknown;
  through?: unknown;
  columns?: readonly string[];
  orderBy?: OrderBy<string>;
  missing?: unknown;
}

export const NAMES: Rule = {
  expected: "a column's name, or a non-empty array of them",
  test: (value) => is.name.test(value) || isNames(value),
};

function isNames(value: unknown): boolean {
  return Array.isArray(value) && value.length > 0 && value.every(is.name.test);
}

// `defineLoader` or `defineConnection` checks these.
const PASSED_ON: Rule = { expected: 'anything', test: () => true };

const COMMON = {
  name: is.name,
  where: is.function,
  through: is.object,
  shared: PASSED_ON,
  cache: PASSED_ON,
  cacheKey: PASSED_ON,
  maxBatchSize: PASSED_ON,
  maxCacheSize: PASSED_ON,
  maxConcurrency: PASSED_ON,
  maxWaitMs: PASSED_ON,
};

const ROWS = {
  ...COMMON,
  columns: { expected: "a non-empty array of columns' names", test: isNames },
  orderBy: {
    expected:
      'an object that gives columns "asc" or "desc", perhaps with " nulls first" or " nulls last"',
    test: (value: unknown) =>
      is.object.test(value) &&
      Object.values(value as object).every(
        (way) => way === undefined || (typeof way === 'string' && DIRECTION.test(way)),
      ),
  },
};

const RULES = {
  one: { ...ROWS, missing: MISSING },
  many: { ...ROWS, missing: MISSING },
  count: COMMON,
  connection: { ...ROWS, primaryKey: NAMES, defaultPageSize: PASSED_ON, maxPageSize: PASSED_ON },
};

/** `own` are an ORM's rules for `where` and `through`, if they differ. */
export function checkOptions(
  owner: string,
  verb: Verb,
  options: unknown,
  own: Readonly<Record<string, Rule>>,
): asserts options is Options {
  assertOptions(owner, options, { ...RULES[verb], ...own });
}
