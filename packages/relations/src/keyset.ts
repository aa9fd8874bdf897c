import { hasNullsFirst, reversed, type OrderTerm } from './order.ts';
import { allOf, type Builder, type Dialect } from './sql.ts';

/** A page as it is read: a backward one has its order reversed and its bounds swapped already. */
export interface Slice {
  readonly order: readonly OrderTerm[];
  readonly limit: number;
  /** The parameters for the position that rows must follow. */
  readonly from: readonly unknown[] | undefined;
  readonly until: readonly unknown[] | undefined;
}

/**
 * Conditions that share no row, and together hold for just the rows within the slice's bounds.
 * Each is one range of an index. MySQL finds those in an `or`; Postgres and SQLite do not, and need
 * a select for each to skip the earlier pages. There is always at least one.
 */
export function keysetRanges<Sql>(
  b: Builder<Sql>,
  dialect: Dialect,
  { order, from, until }: Slice,
  columns: readonly Sql[],
): Sql[] {
  const starts = from ? rangesPast(b, dialect, order, columns, from) : [[]];
  const ends = until ? rangesPast(b, dialect, order.map(reversed), columns, until) : [[]];
  const ranges = starts.flatMap((start) => ends.map((end) => allOf(b, [...start, ...end])));
  return ranges.length > 0 ? ranges : [b.sql`1 = 0`];
}

function rangesPast<Sql>(
  b: Builder<Sql>,
  dialect: Dialect,
  order: readonly OrderTerm[],
  columns: readonly Sql[],
  position: readonly unknown[],
): Sql[][] {
  const ranges: Sql[][] = [];
  const ties: Sql[] = [];
  order.forEach((term, at) => {
    const column = columns[at];
    const nullsFirst = hasNullsFirst(dialect, term);
    if (position[at] === null) {
      if (nullsFirst) ranges.push([...ties, b.sql`${column} is not null`]);
      ties.push(b.sql`${column} is null`);
      return;
    }
    const value = b.value(position[at]);
    ranges.push([
      ...ties,
      term.descending ? b.sql`${column} < ${value}` : b.sql`${column} > ${value}`,
    ]);
    if (!nullsFirst && !term.isNeverNull) ranges.push([...ties, b.sql`${column} is null`]);
    ties.push(b.sql`${column} = ${value}`);
  });
  return ranges;
}
