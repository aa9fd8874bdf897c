import { columnType, type ColumnType, type Dialect } from '@sluice/relations';
import { getTableColumns, is, SQL, type Column, type Table } from 'drizzle-orm';
import { getTableConfig as mysqlConfig, MySqlTable } from 'drizzle-orm/mysql-core';
import { getTableConfig as postgresConfig, PgTable } from 'drizzle-orm/pg-core';
import { getTableConfig as sqliteConfig, SQLiteTable } from 'drizzle-orm/sqlite-core';

export interface TableFacts {
  readonly dialect: Dialect;
  /** By their names in a row, which may differ from those in SQL. */
  readonly columns: Readonly<Record<string, Column>>;
  readonly primaryKey: readonly string[];
}

interface Config {
  readonly columns: readonly Column[];
  readonly primaryKeys: readonly { readonly columns: readonly Column[] }[];
}

/** `undefined` for a table of any other database. */
export function factsOf(table: Table): TableFacts | undefined {
  const facts = (dialect: Dialect, { columns, primaryKeys }: Config): TableFacts => ({
    dialect,
    columns: getTableColumns(table),
    primaryKey: (primaryKeys[0]?.columns ?? columns.filter(({ primary }) => primary)).map(
      (column) => propertyOf(table, column),
    ),
  });
  if (is(table, PgTable)) return facts('postgres', postgresConfig(table));
  if (is(table, MySqlTable)) return facts('mysql', mysqlConfig(table));
  return is(table, SQLiteTable) ? facts('sqlite', sqliteConfig(table)) : undefined;
}

/** A column's name in a row. Aliases and constraints hold copies of columns, so names are compared. */
export function propertyOf(table: Table, { name }: Column): string {
  return Object.entries(getTableColumns(table)).find(([, column]) => column.name === name)![0];
}

export function typeOf(dialect: Dialect, column: Column): ColumnType {
  // A column of text may have `enumValues` too, but only TypeScript knows of those.
  const labels = column.columnType.includes('Enum') ? column.enumValues : undefined;
  return columnType(dialect, column.getSQLType(), labels);
}

/** A key's value as Drizzle would send it, or `undefined` if the column cannot hold it. */
export function encode(dialect: Dialect, column: Column, value: unknown): unknown {
  if (value == null) return undefined;
  if (column.dataType === 'boolean') {
    if (typeof value !== 'boolean') return undefined;
    return dialect === 'postgres' ? value : Number(value);
  }
  let encoded: unknown;
  try {
    encoded = column.mapToDriverValue(value);
  } catch {
    // An encoder trusts its argument's type, as by calling `toISOString` on it.
    return undefined;
  }
  if (!is(encoded, SQL)) return encoded;
  throw new TypeError(
    `Column "${column.name}" cannot be a key, because its "toDriver" returns SQL.`,
  );
}
