import type { Builder, Dialect } from '@sluice/relations';
import { sql, type Expression, type Kysely, type SelectQueryBuilder } from 'kysely';

// oxlint-disable-next-line typescript/no-explicit-any -- names are checked by the verbs' own types
type Untyped = any;

export type Db = Kysely<Untyped>;
export type Select = SelectQueryBuilder<Untyped, Untyped, Untyped>;
export type Sql = Expression<Untyped>;
export type Row = Record<string, unknown>;

export const builder: Builder<Sql> = {
  sql,
  value: (value) => sql.val(value),
  join: (pieces, separator) => sql.join(pieces, sql`${separator}`),
};

/** Starts the names of our own tables and columns. They are one word, which `CamelCasePlugin` keeps. */
export const OURS = 'sluicex';

export function isDb(value: unknown): value is Db {
  const db = value as Partial<Db> | null | undefined;
  return typeof db?.selectFrom === 'function' && typeof db.getExecutor === 'function';
}

const SPELLINGS: Readonly<Record<string, Dialect>> = {
  '"a"$1': 'postgres',
  '`a`?': 'mysql',
  '"a"?': 'sqlite',
};

const dialects = new WeakMap<object, Dialect>();

/** Told by how it writes SQL, since other packages' dialects need not extend Kysely's classes. */
export function dialectOf(db: Db): Dialect {
  const { adapter } = db.getExecutor();
  const known = dialects.get(adapter);
  if (known !== undefined) return known;
  const dialect = SPELLINGS[sql`${sql.id('a')}${1}`.compile(db.withoutPlugins()).sql];
  if (dialect === undefined)
    throw new TypeError('kyselyLoaders works with Postgres, MySQL and SQLite only.');
  dialects.set(adapter, dialect);
  return dialect;
}
