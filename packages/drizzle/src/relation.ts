import { describeValue } from '@sluice/core';
import type { Options } from '@sluice/relations';
import { Column, getTableName, is, type SQL, type Table } from 'drizzle-orm';
import { factsOf, propertyOf, type TableFacts } from './tables.ts';

/** What a verb's arguments say, once checked against the table. */
export interface Relation extends TableFacts {
  readonly table: Table;
  /** The columns of a row. */
  readonly selected: Readonly<Record<string, Column>>;
  /** The columns that hold the key. With a join table, they are its columns. */
  readonly key: readonly Column[];
  /** Their names in a row, if a row has them all. */
  readonly keyProperties: readonly string[] | undefined;
  readonly through:
    { readonly table: Table; readonly pairs: readonly [Column, Column][] } | undefined;
  readonly where: SQL | ((options: object) => unknown) | undefined;
}

export function relationOf(caller: string, given: unknown, options: Options): Relation {
  const own = columnsOf(caller, 'its first argument', given);
  const { table } = own[0];
  const facts = factsOf(table);
  if (facts === undefined)
    throw new TypeError(`${caller} reads tables of Postgres, MySQL and SQLite only.`);
  const names = options.columns ?? Object.keys(facts.columns);
  for (const name of [
    ...names,
    ...Object.keys(options.orderBy ?? {}),
    ...[options.primaryKey ?? []].flat(),
  ]) {
    if (Object.hasOwn(facts.columns, name)) continue;
    throw new TypeError(
      `${caller}: "${getTableName(table)}" has no column "${name}". It has ${Object.keys(facts.columns).join(', ')}.`,
    );
  }
  const selected = Object.fromEntries(names.map((name) => [name, facts.columns[name]]));
  const common = { ...facts, table, selected, where: options.where as Relation['where'] };
  if (options.through !== undefined) {
    return {
      ...common,
      ...joinOf(caller, own, options.through as object),
      keyProperties: undefined,
    };
  }
  const properties = own.map((column) => propertyOf(table, column));
  const hasKey = properties.every((name) => names.includes(name));
  return {
    ...common,
    key: own,
    keyProperties: hasKey ? properties : undefined,
    through: undefined,
  };
}

function joinOf(
  caller: string,
  own: readonly Column[],
  through: { from?: unknown; to?: unknown },
): Pick<Relation, 'key' | 'through'> {
  const key = columnsOf(caller, '"through.from"', through.from);
  const to = columnsOf(caller, '"through.to"', through.to);
  const { table } = key[0];
  if (getTableName(to[0].table) !== getTableName(table)) {
    throw new TypeError(
      `${caller}: "through.from" and "through.to" must be columns of one join table.`,
    );
  }
  if (to.length !== own.length) {
    throw new TypeError(`${caller}: "through.to" must have as many columns as the first argument.`);
  }
  return { key, through: { table, pairs: to.map((column, at) => [column, own[at]]) } };
}

function columnsOf(caller: string, what: string, given: unknown): Column[] {
  const columns: unknown[] = Array.isArray(given) ? given : [given];
  if (columns.length === 0 || !columns.every((column) => is(column, Column))) {
    throw new TypeError(
      `${caller}: ${what} must be a column, such as posts.authorId, or an array of columns, but got ${describeValue(given)}.`,
    );
  }
  if (new Set(columns.map(({ table }) => getTableName(table))).size === 1) return columns;
  throw new TypeError(`${caller}: ${what} has columns of several tables.`);
}
