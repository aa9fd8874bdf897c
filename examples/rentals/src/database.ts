import { tagPg } from 'graphql-sluice';
import { SEED_SQL } from './seed.ts';

/** What PGlite and a `pg` pool have in common. */
export interface Database {
  query(text: string, values?: unknown[]): Promise<{ rows: unknown[] }>;
  close(): Promise<void>;
}

// The viewer belongs in the logs. In SQL it would make each statement's text unique.
const TAGGING = { tags: { viewer: undefined } };

/** Any Postgres if `url` is given, else PGlite in memory. The tables are made and filled if missing. */
export async function openDatabase(url?: string): Promise<Database> {
  const database = url ? await openPostgres(url) : await openPglite();
  await database.query(SEED_SQL);
  return database;
}

async function openPglite(): Promise<Database> {
  const { PGlite } = await import('@electric-sql/pglite');
  return tagPg(await PGlite.create(), TAGGING);
}

async function openPostgres(connectionString: string): Promise<Database> {
  const { Pool } = await import('pg');
  const pool = tagPg(new Pool({ connectionString }), TAGGING);
  pool.on('error', (error) => console.error(`An idle connection failed: ${error.message}`));
  return { query: (text, values) => pool.query(text, values), close: () => pool.end() };
}
