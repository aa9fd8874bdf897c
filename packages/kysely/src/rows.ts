import { amongKeys, mark, orderItem, type Batch, type OrderTerm } from '@sluice/relations';
import { sql } from 'kysely';
import { builder, OURS, type Db, type Row, type Select } from './builder.ts';
import { columnOf, filtered, keyColumnsOf, withColumns, type Relation } from './relation.ts';

export async function selectRows(
  relation: Relation,
  batch: Batch<Db>,
  order: readonly OrderTerm[],
): Promise<Row[]> {
  let query = forKeys(relation, batch);
  for (const term of order) {
    query = query.orderBy(orderItem(builder, batch.dialect, term, columnOf(relation, term.column)));
  }
  if (!relation.through) return withColumns(query, relation, relation.on).execute();
  const [keyed, names] = withKey(withColumns(query, relation, []), relation);
  return unwrap(await keyed.execute(), (own, row) => mark(own, keyIn(row, names)));
}

export async function selectCounts(
  relation: Relation,
  batch: Batch<Db>,
): Promise<[unknown, number][]> {
  const [keyed, names] = withKey(forKeys(relation, batch), relation);
  const rows: Row[] = await keyed
    .select(sql`count(*)`.as('count'))
    .groupBy(keyColumnsOf(relation))
    .execute();
  return rows.map((row) => [keyIn(row, names), Number(row.count)]);
}

export function keyIn(row: Row, columns: readonly string[]): unknown {
  return columns.length === 1 ? row[columns[0]] : columns.map((column) => row[column]);
}

/** Gives `finish` each row without the columns that we added, and then with them. */
export function unwrap(rows: readonly Row[], finish: (own: Row, row: Row) => Row): Row[] {
  const names = Object.keys(rows[0] ?? {}).filter((name) => !name.startsWith(OURS));
  return rows.map((row) => {
    const own: Row = {};
    for (const name of names) own[name] = row[name];
    return finish(own, row);
  });
}

function forKeys(relation: Relation, batch: Batch<Db>): Select {
  return filtered(batch.db, relation, batch).where(
    amongKeys(builder, batch.dialect, keyColumnsOf(relation), batch.keys),
  );
}

function withKey(query: Select, relation: Relation): [Select, string[]] {
  const columns = keyColumnsOf(relation);
  const names = columns.map((_, at) => `${OURS}key${at}`);
  return [query.select(columns.map((column, at) => sql`${column}`.as(names[at]))), names];
}
