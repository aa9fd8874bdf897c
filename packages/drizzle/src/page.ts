import {
  anyOf,
  inChunks,
  keysPerStatement,
  list,
  mark,
  type Batch,
  type KeyParts,
  type Slice,
} from '@sluice/relations';
import { sql, type Column, type SQL } from 'drizzle-orm';
import { Carried, PageParts } from './page-parts.ts';
import type { Relation } from './relation.ts';
import {
  builder,
  extraFields,
  extraNames,
  keyIn,
  pick,
  refer,
  type Database,
  type Fields,
  type Row,
  type Select,
} from './select.ts';

const STATEMENTS = { postgres: lateralJoin, sqlite: correlatedSubquery, mysql: unionOfPages };

/** One page for each key. Given an index on the key and the order, no database reads past the pages. */
export async function readPage(
  relation: Relation,
  batch: Batch<Database>,
  slice: Slice,
): Promise<Row[]> {
  const parts = new PageParts(relation, batch, slice);
  const found = await STATEMENTS[relation.dialect](parts, batch.keys);
  const names = Object.keys(relation.selected);
  const { keyNames, positionNames } = parts;
  return found.map((row) =>
    mark(
      pick(row, names),
      keyIn(row, keyNames),
      positionNames.map((name) => row[name]),
    ),
  );
}

async function lateralJoin(parts: PageParts, keys: readonly KeyParts[]): Promise<Row[]> {
  const { db, relation } = parts;
  const arrays = relation.key.map((column, at) => {
    // The empty array gives the parameter the column's type, which a cast would have to name.
    const none = db
      .select({ column })
      .from(column.table)
      .where(sql`false`);
    return sql`coalesce(${builder.value(keys.map((key) => key[at]))}, array${none})`;
  });
  const names = identifiers('key', relation.key);
  const key = names.map((name) => sql`sluice_keys.${name}`);
  // Two spellings of a UUID are two keys to us, and would get each row twice.
  const parents = sql`select distinct * from unnest(${list(builder, arrays)}) as given (${list(builder, names)})`;
  const carried = new Carried([...Object.values(relation.selected), ...parts.orderColumns]);
  const columnOf = (column: Column): Column => carried.in('sluice_page', column);
  const inPage = (column: Column): SQL => refer(columnOf(column));
  return db
    .select(outerFields(parts, columnOf, key, parts.position(inPage)))
    .from(parts.subquery(parents, 'sluice_keys'))
    .crossJoinLateral(parts.pageOf(key, carried, carried.columns).as('sluice_page'))
    .orderBy(...parts.orderBy(parts.orderColumns.map(inPage)));
}

/** SQLite has no lateral join, but a subquery can find the primary keys of each parent's page. */
async function correlatedSubquery(parts: PageParts, keys: readonly KeyParts[]): Promise<Row[]> {
  const { db, relation } = parts;
  const tuples = keys.map((key) => sql`(${list(builder, key.map(builder.value))})`);
  const names = identifiers('key', relation.key);
  const renamed = names.map((name, at) => sql`${sql.identifier(`column${at + 1}`)} as ${name}`);
  const parents = sql`select ${list(builder, renamed)} from (values ${list(builder, tuples)})`;
  // The plus has a key converted to its column's type, as a parameter would be.
  const key = names.map((name) => sql`+sluice_keys.${name}`);
  const identity = identityOf(parts);
  const page = parts.pageOf(key, new Carried([...identity, ...parts.orderColumns]), identity);
  return db
    .select(outerFields(parts, (column) => column, key, parts.position(refer)))
    .from(parts.subquery(parents, 'sluice_keys'))
    .crossJoin(relation.table)
    .where(sql`(${list(builder, identity.map(refer))}) in ${page}`)
    .orderBy(...parts.orderBy(parts.orderColumns.map(refer)));
}

/** Columns that tell a row from all others in its table. What breaks ties may do so only for one parent. */
function identityOf({ relation, order, orderColumns }: PageParts): Column[] {
  const { primaryKey, columns, through, key } = relation;
  if (primaryKey.length > 0) return primaryKey.map((name) => columns[name]);
  const parent = through ? through.pairs.map(([, ours]) => ours) : key;
  return [...new Set([...parent, ...orderColumns.filter((_, at) => order[at].isNeverNull)])];
}

/** MariaDB has no lateral join, and a window function would read every child of each parent. */
async function unionOfPages(parts: PageParts, keys: readonly KeyParts[]): Promise<Row[]> {
  const { db, relation, types, orderColumns } = parts;
  const carried = new Carried([
    ...Object.values(relation.selected),
    ...relation.key,
    ...orderColumns,
  ]);
  const fields = { ...carried.fields(refer), ...extraFields('position', parts.position(refer)) };
  const range = anyOf(builder, parts.ranges);
  const pageOf = (key: KeyParts): Select => parts.firstIn(range, key.map(builder.value), fields);
  const columnOf = (column: Column): Column => carried.in('sluice_page', column);
  const inPage = (column: Column): SQL => refer(columnOf(column));
  const position = identifiers('position', orderColumns).map((name) => sql`sluice_page.${name}`);
  // A union turns an enum into text, which sorts differently. Its position is still its number.
  const sorted = orderColumns.map((column, at) =>
    types.order[at].kind === 'enum' ? position[at] : inPage(column),
  );
  // Under most collations "a" and "A" find the same rows, which must not come twice.
  const mayOverlap = types.key.some(({ kind }) => kind !== 'integer');
  const size = keysPerStatement('mysql', pageOf(keys[0]).toSQL().params.length);
  return inChunks(keys, size, async (some) =>
    db
      .select(outerFields(parts, columnOf, relation.key.map(inPage), position))
      .from(parts.union(some.map(pageOf), 'sluice_page', mayOverlap))
      .orderBy(...parts.orderBy(sorted)),
  );
}

/** A row's columns, and of its key and position what those do not hold already. */
function outerFields(
  { relation, keyNames, positionNames }: PageParts,
  columnOf: (column: Column) => Column,
  key: readonly SQL[],
  position: readonly SQL[],
): Fields {
  const row = Object.entries(relation.selected).map(([name, column]) => [name, columnOf(column)]);
  const extras = Object.entries({
    ...extraFields(
      'key',
      relation.key.map((column, at) => sql`${key[at]}`.mapWith(column)),
    ),
    ...extraFields('position', position),
  });
  const needed = extras.filter(([name]) => keyNames.includes(name) || positionNames.includes(name));
  return Object.fromEntries([...row, ...needed]);
}

function identifiers(...extras: Parameters<typeof extraNames>): SQL[] {
  return extraNames(...extras).map((name) => sql`${sql.identifier(name)}`);
}
