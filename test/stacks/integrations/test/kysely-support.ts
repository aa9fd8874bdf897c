import { randomUUID } from 'node:crypto';
import { withLoaders } from 'graphql-sluice';
import { Kysely, MysqlDialect, PostgresDialect, sql, SqliteDialect } from 'kysely';
import Database from 'libsql';
import { createPool } from 'mysql2';
import { Pool } from 'pg';
import type { Dialect } from './paging.ts';

const { DATABASE_URL, MYSQL_URL } = process.env;

export const dialects = (
  ['sqlite', DATABASE_URL && 'postgres', MYSQL_URL && 'mysql'] as Dialect[]
).filter(Boolean);

function driverFor(dialect: Dialect, namespace: string) {
  if (dialect === 'sqlite') {
    const database = new Database(':memory:');
    // Kysely asks a statement whether it returns rows, which libsql does not say.
    const prepare = (text: string) => {
      const statement = database.prepare(text);
      return {
        reader: /^(select|explain)/.test(text),
        all: (values) => statement.all(values),
        run: (values) => statement.run(values),
      };
    };
    return new SqliteDialect({ database: { prepare, close: () => database.close() } as never });
  }
  if (dialect === 'mysql') {
    return new MysqlDialect({ pool: createPool({ uri: MYSQL_URL, connectionLimit: 1 }) });
  }
  const pool = new Pool({ connectionString: DATABASE_URL, options: `-c search_path=${namespace}` });
  return new PostgresDialect({ pool });
}

/** An empty database of its own. `sent` has the statements that loaders send for rows. */
export async function open(dialect: Dialect) {
  const namespace = `kysely_${randomUUID().replaceAll('-', '')}`;
  const sent: { sql: string; parameters: readonly unknown[] }[] = [];
  const db = new Kysely<any>({
    dialect: driverFor(dialect, namespace),
    log: ({ query }) => void (query.query.kind === 'SelectQueryNode' && sent.push(query)),
  });
  const run = async (text: string): Promise<any[]> => (await sql.raw(text).execute(db)).rows;
  if (dialect !== 'sqlite') await run(`create schema ${namespace}`);
  if (dialect === 'mysql') await run(`use ${namespace}`);
  async function close() {
    if (dialect !== 'sqlite')
      await run(`drop schema ${namespace} ${dialect === 'postgres' ? 'cascade' : ''}`);
    await db.destroy();
  }
  return { db, run, sent, namespace, close };
}

export const loadAll = (loader, keys: unknown[], args?: object, context = {}): Promise<any[]> =>
  withLoaders(() => Promise.all(keys.map((key) => loader.load(key, args))), context);

/** The ids on all of a key's pages. */
export async function walk(connection, key: unknown, first = 1): Promise<unknown[]> {
  const ids: unknown[] = [];
  for (let after; ids.length < 100;) {
    const [{ nodes, pageInfo }] = await loadAll(connection, [key], { first, after });
    ids.push(...nodes.map(({ id }) => id));
    if (!pageInfo.hasNextPage) break;
    after = pageInfo.endCursor;
  }
  return ids;
}
