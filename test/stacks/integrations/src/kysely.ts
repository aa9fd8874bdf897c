import { tagPg } from 'graphql-sluice';
import { Kysely, PostgresDialect, type Generated } from 'kysely';
import { Pool } from 'pg';
import type { Row, Store } from './store.ts';

interface Database {
  users: Row;
  notes: { id: number; statement: Generated<string>; xid: Generated<string> };
}

export function connect(connectionString: string, max: number): Store {
  const pool = tagPg(new Pool({ connectionString, max }));
  const db = new Kysely<Database>({ dialect: new PostgresDialect({ pool }) });
  return {
    usersByIds: (ids) => db.selectFrom('users').selectAll().where('id', 'in', ids).execute(),
    addNote: (id) =>
      db
        .transaction()
        .execute(async (tx) => [
          ...(await tx.insertInto('notes').values({ id }).returningAll().execute()),
          ...(await tx.selectFrom('users').selectAll().limit(1).execute()),
        ]),
    close: () => db.destroy(),
  };
}
