import type { Builder, Dialect } from './sql.ts';

/** Without `nulls`, they go where the database puts them, which is where its indexes have them. */
export type Direction = `${'asc' | 'desc'}${'' | ' nulls first' | ' nulls last'}`;

export type OrderBy<Column extends string> = { readonly [Name in Column]?: Direction };

export interface OrderTerm {
  readonly column: string;
  readonly descending: boolean;
  readonly nullsFirst: boolean | undefined;
  /** Known of the primary key. It saves looking for nulls. */
  readonly isNeverNull: boolean;
}

export const DIRECTION = /^(asc|desc)( nulls (first|last))?$/;

/** The key's columns follow the direction of the last one, so that a plain index serves both. */
export function normalizeOrder(
  orderBy: OrderBy<string> = {},
  primaryKey: readonly string[] = [],
): OrderTerm[] {
  const terms: OrderTerm[] = [];
  for (const [column, direction] of Object.entries(orderBy)) {
    if (direction === undefined) continue;
    const nullsFirst = direction.includes('nulls') ? direction.endsWith('first') : undefined;
    terms.push({
      column,
      descending: direction.startsWith('desc'),
      nullsFirst,
      isNeverNull: primaryKey.includes(column),
    });
  }
  const descending = terms.at(-1)?.descending ?? false;
  for (const column of primaryKey) {
    if (!terms.some((term) => term.column === column))
      terms.push({ column, descending, nullsFirst: undefined, isNeverNull: true });
  }
  return terms;
}

export function reversed({ descending, nullsFirst, ...rest }: OrderTerm): OrderTerm {
  return {
    ...rest,
    descending: !descending,
    nullsFirst: nullsFirst === undefined ? undefined : !nullsFirst,
  };
}

export function hasNullsFirst(dialect: Dialect, { descending, nullsFirst }: OrderTerm): boolean {
  return nullsFirst ?? descending === (dialect === 'postgres');
}

/** One item of an `order by`, with its direction. */
export function orderItem<Sql>(
  b: Builder<Sql>,
  dialect: Dialect,
  term: OrderTerm,
  column: Sql,
): Sql {
  const item = term.descending ? b.sql`${column} desc` : b.sql`${column} asc`;
  const first = hasNullsFirst(dialect, term);
  if (first === hasNullsFirst(dialect, { ...term, nullsFirst: undefined })) return item;
  if (dialect !== 'mysql') return first ? b.sql`${item} nulls first` : b.sql`${item} nulls last`;
  return first ? b.sql`${column} is not null, ${item}` : b.sql`${column} is null, ${item}`;
}
