import { inArray } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/node-postgres';
import { integer, pgTable, text } from 'drizzle-orm/pg-core';
import { tagPg } from 'graphql-sluice';
import { Pool } from 'pg';
import type { Store } from './store.ts';

const columns = () => ({
  id: integer().notNull(),
  statement: text().notNull().default(''),
  xid: text().notNull().default(''),
});
const users = pgTable('users', columns());
const notes = pgTable('notes', columns());

export function connect(connectionString: string, max: number): Store {
  const db = drizzle(tagPg(new Pool({ connectionString, max })));
  return {
    usersByIds: (ids) => db.select().from(users).where(inArray(users.id, ids)),
    addNote: (id) =>
      db.transaction(async (tx) => [
        ...(await tx.insert(notes).values({ id }).returning()),
        ...(await tx.select().from(users).limit(1)),
      ]),
    close: () => db.$client.end(),
  };
}
