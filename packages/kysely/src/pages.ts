import {
  allOf,
  anyOf,
  exactValue,
  inChunks,
  keysetRanges,
  keysPerStatement,
  list,
  mark,
  orderItem,
  type Batch,
  type Dialect,
  type KeyParts,
  type Slice,
} from '@sluice/relations';
import { sql, type AliasedExpression, type RawBuilder } from 'kysely';
import { builder as b, OURS, type Db, type Row, type Select, type Sql } from './builder.ts';
import { columnOf, filtered, inner, keyColumnsOf, withColumns, type Relation } from './relation.ts';
import { unwrap } from './rows.ts';

const PAGE = `${OURS}page`;
const KEYS = `${OURS}keys`;
/** Which of the statement's keys a row answers, from 1. */
const AT = `${OURS}at`;
// SQLite refuses a longer union.
const MAX_UNION = 500;

/** Each key's page. On Postgres it is a lateral join, and elsewhere a union with a select for each key. */
export function selectPages(relation: Relation, batch: Batch<Db>, slice: Slice): Promise<Row[]> {
  const { db, dialect, keys, types } = batch;
  const { pageOf, sorted } = planPage(relation, batch, slice);
  const { columns } = relation;
  // Drivers keep a small integer exact, so a row that has one needs no second copy of it.
  const positions = slice.order.map(({ column }, at) => {
    const type = types.order[at];
    const isExact = type.kind === 'integer' && type.max <= Number.MAX_SAFE_INTEGER;
    return isExact && (columns?.includes(column) ?? true) ? column : `${OURS}position${at}`;
  });
  const exact = sorted
    .map((column, at) => sql`${exactValue(b, dialect, types.order[at], column)}`.as(positions[at]))
    .filter((_, at) => positions[at].startsWith(OURS));

  async function run(from: Select, keys: readonly KeyParts[]): Promise<Row[]> {
    const query = (
      columns ? from.select(columns.map((column) => `${PAGE}.${column}`)) : from.selectAll(PAGE)
    ).select(exact);
    return unwrap(await query.execute(), (own, row) => {
      const key = keys[Number(row[AT]) - 1];
      return mark(
        own,
        key.length === 1 ? key[0] : key,
        positions.map((name) => row[name]),
      );
    });
  }

  if (dialect === 'postgres') {
    const names = types.key.map((_, at) => `${OURS}key${at}`);
    const page = pageOf(names.map((name) => sql.ref(`${KEYS}.${name}`)));
    const alias = sql`${sql.id(KEYS)}(${list(
      b,
      [...names, AT].map((name) => sql.id(name)),
    )})`;
    const from: Select = db.selectFrom(
      sql`${unnested(relation, keys)} with ordinality`.as<string>(alias),
    );
    return run(from.select(`${KEYS}.${AT}`).crossJoinLateral(page.as(PAGE)), keys);
  }

  const branchOf = (key: KeyParts, at: number): Select =>
    pageOf(key.map(b.value)).select(sql.lit(at + 1).as(AT));
  // The filter's parameters are repeated for each key, and only compiling tells how many they are.
  const { parameters } = db.selectFrom(branchOf(keys[0], 0).as(PAGE)).selectAll().compile();
  return inChunks(keys, keysPerStatement(dialect, parameters.length), (some) => {
    const from: Select = db.selectFrom(union(dialect, some.map(branchOf)));
    const query = columns ? from.select(`${PAGE}.${AT}`) : from;
    return run(ordered(query, dialect, slice, sorted), some);
  });
}

interface PagePlan {
  pageOf(key: readonly Sql[]): Select;
  /** The order's columns, as a select from a page names them. */
  readonly sorted: readonly Sql[];
}

function planPage(relation: Relation, batch: Batch<Db>, slice: Slice): PagePlan {
  const { dialect, types } = batch;
  const names = slice.order.map(({ column }) => column);
  const columns = names.map((name) => columnOf(relation, name));
  let rows = withColumns(filtered(inner, relation, batch), relation, names);
  const sorted = names.map((name, at) => {
    if (dialect !== 'mysql' || types.order[at].kind !== 'enum') return sql.ref(`${PAGE}.${name}`);
    // A union would turn the enum into text, which sorts otherwise.
    rows = rows.select(sql`${columns[at]} + 0`.as(`${OURS}enum${at}`));
    return sql.ref(`${PAGE}.${OURS}enum${at}`);
  });
  const { limit } = slice;
  const ranges = keysetRanges(b, dialect, slice, columns);
  const first = ordered(rows, dialect, slice, columns).limit(limit);
  const selects = (dialect === 'mysql' ? [anyOf(b, ranges)] : ranges).map((range) =>
    first.where(range),
  );
  const keyColumns = keyColumnsOf(relation);
  return {
    sorted,
    pageOf(key) {
      const isOwn = allOf(
        b,
        keyColumns.map((column, at) => sql`${column} = ${key[at]}`),
      );
      const own = selects.map((select) => select.where(isOwn));
      if (own.length === 1) return own[0];
      return ordered(
        inner.selectFrom(union(dialect, own)).selectAll(),
        dialect,
        slice,
        sorted,
      ).limit(limit);
    },
  };
}

function ordered(
  query: Select,
  dialect: Dialect,
  { order }: Slice,
  columns: readonly Sql[],
): Select {
  return order.reduce(
    (sorted, term, at) => sorted.orderBy(orderItem(b, dialect, term, columns[at])),
    query,
  );
}

function union(dialect: Dialect, selects: readonly Sql[]): AliasedExpression<Row, string> {
  const joined = (some: readonly Sql[]): RawBuilder<Row> => {
    // SQLite allows a limit within a union only in a subquery.
    const members =
      dialect === 'sqlite' ? some.map((select) => sql`select * from ${select}`) : some;
    return sql`(${sql.join(members, sql` union all `)})`;
  };
  let members = selects;
  while (dialect === 'sqlite' && members.length > MAX_UNION) {
    const all = members;
    members = Array.from({ length: Math.ceil(all.length / MAX_UNION) }, (_, at) =>
      joined(all.slice(at * MAX_UNION, (at + 1) * MAX_UNION)),
    );
  }
  return joined(members).as(PAGE);
}

/** The keys as a table. The empty select gives each array its column's type, with no need to name that. */
function unnested({ table, on, through }: Relation, keys: readonly KeyParts[]): Sql {
  const arrays = (through?.from ?? on).map((column, at) => {
    const none = inner
      .selectFrom(through?.table ?? table)
      .select(column)
      .where(sql<boolean>`false`);
    return sql`coalesce(${keys.map((key) => key[at])}, array${none})`;
  });
  return sql`unnest(${list(b, arrays)})`;
}
