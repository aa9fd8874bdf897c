import type { Batch, FilterOptions } from '@sluice/relations';
import { expressionBuilder, sql, type QueryCreator } from 'kysely';
import { OURS, type Db, type Select, type Sql } from './builder.ts';

/** A verb's arguments, once checked. */
export interface Relation {
  readonly table: string;
  /** The key's columns, or with `through`, those that the join table points to. */
  readonly on: readonly string[];
  readonly through:
    | { readonly table: string; readonly from: readonly string[]; readonly to: readonly string[] }
    | undefined;
  readonly columns: readonly string[] | undefined;
  readonly where:
    ((eb: unknown, options: FilterOptions<unknown, unknown>) => Sql | undefined) | undefined;
}

/** It has no plugins: those of the database run once, over the whole statement. */
export const inner = expressionBuilder() as unknown as Pick<
  QueryCreator<never>,
  'selectFrom'
> as Pick<Db, 'selectFrom'>;

const LINK = `${OURS}link`;

export function columnOf({ table }: Relation, column: string): Sql {
  return sql.ref(`${table}.${column}`);
}

/** The columns that hold the key, in a select from `filtered`. */
export function keyColumnsOf(relation: Relation): Sql[] {
  return relation.through
    ? relation.through.from.map((_, at) => sql.ref(`${LINK}.${OURS}from${at}`))
    : relation.on.map((column) => columnOf(relation, column));
}

/** The relation's rows for all keys, with nothing selected yet. */
export function filtered(
  creator: Pick<Db, 'selectFrom'>,
  relation: Relation,
  { filterOptions }: Batch<Db>,
): Select {
  const { table, on, through, where } = relation;
  let query: Select = creator.selectFrom(table);
  if (through) {
    // Renamed, so that a filter's `id` cannot also mean the join table's.
    const link = inner
      .selectFrom(through.table)
      .select(through.from.map((column, at) => sql.ref(column).as(`${OURS}from${at}`)))
      .select(through.to.map((column, at) => sql.ref(column).as(`${OURS}to${at}`)));
    query = query.innerJoin(link.as(LINK), (join) =>
      on.reduce(
        (joined, column, at) => joined.onRef(`${LINK}.${OURS}to${at}`, '=', `${table}.${column}`),
        join,
      ),
    );
  }
  const filter = where?.(expressionBuilder(), filterOptions);
  if (filter === undefined) return query;
  if (typeof filter?.toOperationNode !== 'function') {
    throw new TypeError(
      `The "where" for "${table}" must return an expression or undefined, and must not be async.`,
    );
  }
  // Without brackets, an `or` in raw SQL would let in other keys' rows.
  return query.where(sql<boolean>`(${filter})`);
}

/** Selects the chosen columns and `needed`, or all if none were chosen. */
export function withColumns(
  query: Select,
  { table, columns }: Relation,
  needed: readonly string[],
): Select {
  if (columns === undefined) return query.selectAll();
  return query.select([...new Set([...columns, ...needed])].map((column) => `${table}.${column}`));
}
