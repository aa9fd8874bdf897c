import { columnType, type ColumnType, type Dialect } from '@sluice/relations';
import {
  sql,
  type ColumnNode,
  type ReferenceNode,
  type SelectQueryNode,
  type TableNode,
} from 'kysely';
import type { Db } from './builder.ts';

interface Described {
  readonly name: string;
  readonly type: string;
  readonly labels: readonly string[] | undefined;
}

/** Kysely's types are gone at run time, so the database is asked for those of the columns. */
export async function readTypes(
  db: Db,
  dialect: Dialect,
  table: string,
  columns: readonly string[],
): Promise<ColumnType[]> {
  if (dialect === 'sqlite' || columns.length === 0)
    return columns.map(() => columnType(dialect, ''));
  // Plugins may add a schema and change names, so they are read from a compiled statement.
  const query = db.selectFrom(table).select(columns).compile().query as SelectQueryNode;
  const { schema, identifier } = (query.from!.froms[0] as TableNode).table;
  const path = schema ? [schema.name, identifier.name] : [identifier.name];
  const described = await (dialect === 'postgres' ? inPostgres : inMysql)(
    db.withoutPlugins(),
    path,
  );
  const folded = (name: string): string => (dialect === 'mysql' ? name.toLowerCase() : name);
  return query.selections!.map(({ selection }) => {
    const { name } = ((selection as ReferenceNode).column as ColumnNode).column;
    const found = described.find((column) => folded(column.name) === folded(name));
    if (found) return columnType(dialect, found.type, found.labels);
    throw new TypeError(`kyselyLoaders found no column "${name}" in "${path.join('.')}".`);
  });
}

async function inPostgres(db: Db, path: readonly string[]): Promise<Described[]> {
  const table = path.map((name) => `"${name.replaceAll('"', '""')}"`).join('.');
  const { rows } = await sql<Described>`
    select attname as name, format_type(base, null) as type,
      array(select enumlabel::text from pg_enum where enumtypid = base) as labels
    from pg_attribute join pg_type on pg_type.oid = atttypid,
      coalesce(nullif(typbasetype, 0), atttypid) as base
    where attrelid = to_regclass(${table})`.execute(db);
  return rows;
}

async function inMysql(db: Db, path: readonly string[]): Promise<Described[]> {
  const { rows } = await sql<{
    Field: string;
    Type: unknown;
  }>`show columns from ${sql.id(...path)}`.execute(db);
  return rows.map(({ Field, Type }) => {
    const type = String(Type);
    const quoted = type.startsWith('enum(') ? type.match(/'(?:[^']|'')*'/g) : undefined;
    return {
      name: Field,
      type,
      labels: quoted?.map((label) => label.slice(1, -1).replaceAll("''", "'")),
    };
  });
}
