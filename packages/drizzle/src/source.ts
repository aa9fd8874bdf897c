import {
  allOf,
  amongKeys,
  mark,
  orderItem,
  type Batch,
  type OrderTerm,
  type Source,
} from '@sluice/relations';
import { count, getTableName, type SQL } from 'drizzle-orm';
import { readPage } from './page.ts';
import type { Relation } from './relation.ts';
import {
  builder,
  extraFields,
  filterOf,
  keyIn,
  pick,
  refer,
  selectFrom,
  type Database,
  type Fields,
  type Row,
} from './select.ts';
import { encode, typeOf } from './tables.ts';

export function sourceOf(relation: Relation): Source<Database> {
  const { dialect, key, columns } = relation;
  return {
    table: getTableName(relation.table),
    keyColumns: key.map(({ name }) => name),
    primaryKey: relation.primaryKey,
    dialect: () => dialect,
    types: (_db, _dialect, order) => ({
      key: key.map((column) => typeOf(dialect, column)),
      order: order.map((term) => typeOf(dialect, columns[term.column])),
    }),
    encodeKey(given) {
      if (key.length === 1) return encode(dialect, key[0], given);
      if (!Array.isArray(given) || given.length !== key.length) return undefined;
      return key.map((column, at) => encode(dialect, column, given[at]));
    },
    keyOf: (row) => keyIn(row as Row, relation.keyProperties!),
    rows: (batch, order) => readRows(relation, batch, order),
    counts: (batch) => readCounts(relation, batch),
    page: (batch, slice) => readPage(relation, batch, slice),
  };
}

async function readRows(
  relation: Relation,
  batch: Batch<Database>,
  order: readonly OrderTerm[],
): Promise<Row[]> {
  const { dialect, columns, selected, keyProperties } = relation;
  const keys = keyProperties ? {} : keyFields(relation);
  const found = await selectFrom(batch.db, relation, { ...selected, ...keys })
    .where(conditionOf(relation, batch))
    .orderBy(
      ...order.map((term) => orderItem(builder, dialect, term, refer(columns[term.column]))),
    );
  if (keyProperties) return found;
  const [names, keyNames] = [Object.keys(selected), Object.keys(keys)];
  return found.map((row) => mark(pick(row, names), keyIn(row, keyNames)));
}

async function readCounts(
  relation: Relation,
  batch: Batch<Database>,
): Promise<[unknown, number][]> {
  const keys = keyFields(relation);
  const found = await selectFrom(batch.db, relation, { ...keys, count: count() })
    .where(conditionOf(relation, batch))
    .groupBy(...relation.key);
  const keyNames = Object.keys(keys);
  return found.map((row) => [keyIn(row, keyNames), row.count as number]);
}

function keyFields({ key }: Relation): Fields {
  return extraFields(
    'key',
    key.map((column) => refer(column).mapWith(column)),
  );
}

function conditionOf(relation: Relation, batch: Batch<Database>): SQL {
  const among = amongKeys(builder, relation.dialect, relation.key.map(refer), batch.keys);
  return allOf(builder, [among, ...filterOf(relation, batch)]);
}
