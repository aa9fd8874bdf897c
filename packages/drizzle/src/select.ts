import { describeValue } from '@sluice/core';
import { allOf, type Batch, type Builder } from '@sluice/relations';
import { is, sql, SQL, type Column, type SQLWrapper, type Subquery, type Table } from 'drizzle-orm';
import type { Relation } from './relation.ts';

export type Fields = Record<string, Column | SQL | SQL.Aliased>;
export type Row = Record<string, unknown>;

/** The part of the select builder that we use. Drizzle's three dialects share no type for it. */
export interface Select extends SQLWrapper, PromiseLike<Row[]> {
  innerJoin(table: Table, on: SQL): Select;
  crossJoin(table: Table): Select;
  crossJoinLateral(subquery: Subquery): Select;
  where(condition: SQL): Select;
  groupBy(...columns: Column[]): Select;
  orderBy(...items: SQL[]): Select;
  limit(limit: number): Select;
  as(alias: string): Subquery;
  toSQL(): { params: unknown[] };
}

export interface Database {
  select(fields: Fields): { from(source: Table | Subquery): Select };
}

export const builder: Builder<SQL> = {
  sql,
  value: (value) => sql`${sql.param(value)}`,
  join: (pieces, separator) => sql.join([...pieces], separator),
};

export function refer(column: Column): SQL {
  return sql`${column}`;
}

/** A select from the relation's table, with its join table if it has one. */
export function selectFrom(db: Database, { table, through }: Relation, fields: Fields): Select {
  const select = db.select(fields).from(table);
  if (through === undefined) return select;
  const matches = through.pairs.map(([theirs, ours]) => sql`${theirs} = ${ours}`);
  return select.innerJoin(through.table, allOf(builder, matches));
}

/** The user's filter, as no condition or one. */
export function filterOf({ where }: Relation, { filterOptions }: Batch<Database>): SQL[] {
  const condition = typeof where === 'function' ? where(filterOptions) : where;
  if (condition === undefined) return [];
  // Without the parentheses, an `or` in it would escape the condition on the key.
  if (is(condition, SQL)) return [sql`(${condition})`];
  throw new TypeError(
    `"where" must return a condition, such as eq(posts.published, true), or undefined, but returned ${describeValue(condition)}.`,
  );
}

type Extra = 'key' | 'position';

/** Names for what is selected beside a row's columns. */
export function extraNames(kind: Extra, values: readonly unknown[]): string[] {
  return values.map((_, at) => `sluice_${kind}${at}`);
}

export function extraFields(kind: Extra, values: readonly SQL[]): Fields {
  return Object.fromEntries(
    extraNames(kind, values).map((name, at) => [name, values[at].as(name)]),
  );
}

/** Copies the named fields, since deleting the others would make the row slow to read. */
export function pick(found: Row, names: readonly string[]): Row {
  const row: Row = {};
  for (const name of names) row[name] = found[name];
  return row;
}

export function keyIn(found: Row, names: readonly string[]): unknown {
  return names.length === 1 ? found[names[0]] : names.map((name) => found[name]);
}
