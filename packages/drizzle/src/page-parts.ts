import {
  allOf,
  exactValue,
  keysetRanges,
  orderItem,
  type Batch,
  type OrderTerm,
  type Slice,
  type Types,
} from '@sluice/relations';
import { aliasedTable, sql, Subquery, type Column, type SQL } from 'drizzle-orm';
import type { Relation } from './relation.ts';
import {
  builder,
  extraNames,
  filterOf,
  refer,
  selectFrom,
  type Database,
  type Fields,
  type Select,
} from './select.ts';

/** The pieces from which each database's statement for one page of many parents is made. */
export class PageParts {
  readonly db: Database;
  readonly relation: Relation;
  readonly types: Types;
  readonly limit: number;
  readonly order: readonly OrderTerm[];
  readonly orderColumns: readonly Column[];
  /** Conditions that share no row, and together hold for the rows between the cursors. */
  readonly ranges: readonly SQL[];
  /** The fields of a result's row that hold its key and its position. */
  readonly keyNames: readonly string[];
  readonly positionNames: readonly string[];
  private readonly filter: readonly SQL[];
  private readonly tables: string[] | undefined;

  constructor(relation: Relation, batch: Batch<Database>, slice: Slice) {
    this.db = batch.db;
    this.relation = relation;
    this.types = batch.types;
    this.limit = slice.limit;
    this.orderColumns = slice.order.map(({ column }) => relation.columns[column]);
    this.order = slice.order.map((term, at) =>
      this.orderColumns[at].notNull ? { ...term, isNeverNull: true } : term,
    );
    this.ranges = keysetRanges(
      builder,
      relation.dialect,
      { ...slice, order: this.order },
      this.orderColumns.map(refer),
    );
    // In SQLite, two keys that a collation takes for one would each bring the other's rows.
    const ownKey = relation.dialect === 'sqlite' ? undefined : relation.keyProperties;
    this.keyNames = ownKey ?? extraNames('key', relation.key);
    this.positionNames = extraNames('position', this.order).map((extra, at) => {
      const [{ column }, type] = [this.order[at], this.types.order[at]];
      const isSmall = type.kind === 'integer' && type.max <= Number.MAX_SAFE_INTEGER;
      // Such a value arrives exact, so the row needs no second copy of it.
      return isSmall && relation.selected[column]?.dataType === 'number' ? column : extra;
    });
    this.filter = filterOf(relation, batch);
    this.tables = selectFrom(this.db, relation, {}).as('tables')._.usedTables;
  }

  orderBy(columns: readonly SQL[]): SQL[] {
    return this.order.map((term, at) =>
      orderItem(builder, this.relation.dialect, term, columns[at]),
    );
  }

  /** What a row's cursor holds, given how a select reaches a column. */
  position(valueOf: (column: Column) => SQL): SQL[] {
    return this.orderColumns.map((column, at) =>
      exactValue(builder, this.relation.dialect, this.types.order[at], valueOf(column)),
    );
  }

  /** One parent's first rows within a range. */
  firstIn(range: SQL, key: readonly SQL[], fields: Fields): Select {
    const matches = this.relation.key.map((column, at) => sql`${column} = ${key[at]}`);
    return selectFrom(this.db, this.relation, fields)
      .where(allOf(builder, [...matches, ...this.filter, range]))
      .orderBy(...this.orderBy(this.orderColumns.map(refer)))
      .limit(this.limit);
  }

  /** One parent's page. Each range gets a select, so that each can start at its place in an index. */
  pageOf(key: readonly SQL[], carried: Carried, wanted: readonly Column[]): Select {
    const only = (value: (column: Column) => SQL): Fields => carried.fields(value, wanted);
    if (this.ranges.length === 1) return this.firstIn(this.ranges[0], key, only(refer));
    const selects = this.ranges.map((range) => this.firstIn(range, key, carried.fields(refer)));
    const inRanges = (column: Column): SQL => refer(carried.in('sluice_ranges', column));
    return this.db
      .select(only(inRanges))
      .from(this.union(selects, 'sluice_ranges'))
      .orderBy(...this.orderBy(this.orderColumns.map(inRanges)))
      .limit(this.limit);
  }

  /** Drizzle's `unionAll` nests once for each select, and in SQLite cannot give each a limit. */
  union(selects: readonly Select[], alias: string, isDistinct = false): Subquery {
    const isSqlite = this.relation.dialect === 'sqlite';
    const members = selects.map((select) =>
      isSqlite ? sql`select * from ${select}` : sql`${select}`,
    );
    return this.subquery(sql.join(members, isDistinct ? sql` union ` : sql` union all `), alias);
  }

  /** It names the tables that are read, so that a write to them clears Drizzle's cache. */
  subquery(body: SQL, alias: string): Subquery {
    return new Subquery(body, {}, alias, false, this.tables);
  }
}

/** Columns that pass through subqueries. They are numbered, since two tables may share a name for one. */
export class Carried {
  readonly columns: readonly Column[];

  constructor(columns: readonly Column[]) {
    this.columns = [...new Set(columns)];
  }

  fields(value: (column: Column) => SQL, wanted = this.columns): Fields {
    return Object.fromEntries(
      wanted.map((column) => [this.nameOf(column), value(column).as(this.nameOf(column))]),
    );
  }

  /** The column as a subquery has it, with its decoder. Drizzle's own proxies are slower to decode through. */
  in(alias: string, column: Column): Column {
    return Object.create(column, {
      table: { value: aliasedTable(column.table, alias) },
      name: { value: this.nameOf(column) },
      keyAsName: { value: false },
    }) as Column;
  }

  private nameOf(column: Column): string {
    return `sluice_${this.columns.indexOf(column)}`;
  }
}
