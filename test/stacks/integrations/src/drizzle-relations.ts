// Only compiled: the types that Drizzle's loaders infer.
import { eq, gte } from 'drizzle-orm';
import type { MySql2Database } from 'drizzle-orm/mysql2';
import { int, mysqlTable } from 'drizzle-orm/mysql-core';
import type { LibSQLDatabase } from 'drizzle-orm/libsql';
import type { NodePgDatabase } from 'drizzle-orm/node-postgres';
import { integer, pgTable, serial, text, timestamp, uuid } from 'drizzle-orm/pg-core';
import * as sqlite from 'drizzle-orm/sqlite-core';
import type { ConnectionLoader, Loader } from 'graphql-sluice';
import { drizzleLoaders, type FilterOptions } from 'graphql-sluice/drizzle';
import { expectTypeOf } from 'vitest';

const users = pgTable('users', { id: uuid().primaryKey(), name: text() });
const posts = pgTable('posts', {
  id: serial().primaryKey(),
  authorId: uuid().notNull(),
  createdAt: timestamp().notNull(),
});
const likes = pgTable('likes', { userId: uuid().notNull(), postId: integer().notNull() });
type User = { id: string; name: string | null };
type Post = { id: number; authorId: string; createdAt: Date };
type Like = { userId: string; postId: number };

declare const db: NodePgDatabase<{ users: typeof users; posts: typeof posts; likes: typeof likes }>;
const load = drizzleLoaders(db);

expectTypeOf(load.one(users.id)).toEqualTypeOf<Loader<string, User | null>>();
expectTypeOf(load.one(users.id, { missing: 'error' })).toEqualTypeOf<Loader<string, User>>();
expectTypeOf(load.one(posts.id, { columns: ['createdAt'] })).toEqualTypeOf<
  Loader<number, { createdAt: Date } | null>
>();
expectTypeOf(load.one([likes.userId, likes.postId])).toEqualTypeOf<
  Loader<readonly [string, number], Like | null>
>();
expectTypeOf(load.many(posts.authorId, { orderBy: { id: 'asc' } })).toEqualTypeOf<
  Loader<string, Post[], undefined, never>
>();
expectTypeOf(load.count(posts.authorId, { where: gte(posts.id, 5) })).toEqualTypeOf<
  Loader<string, number>
>();
expectTypeOf(
  load.connection(posts.id, { through: { from: likes.userId, to: likes.postId } }),
).toEqualTypeOf<ConnectionLoader<string, Post>>();
expectTypeOf(
  load.connection(posts.authorId, {
    where: ({ params }: FilterOptions<Date, unknown>) => gte(posts.createdAt, params),
  }),
).toEqualTypeOf<ConnectionLoader<string, Post, Date>>();

// @ts-expect-error -- a column of another table
load.many(posts.authorId, { orderBy: { name: 'asc' } });
// @ts-expect-error -- a column of another table
load.many(posts.authorId, { columns: ['name'] });
// @ts-expect-error -- a count has no order
load.count(posts.authorId, { orderBy: { id: 'asc' } });

drizzleLoaders((context: { db: typeof db; userId: string }) => context.db).many(posts.id, {
  where: ({ context }) => eq(posts.authorId, context.userId),
});
void db.transaction(async (tx) => {
  expectTypeOf(drizzleLoaders(tx).one(users.id)).toEqualTypeOf<Loader<string, User | null>>();
});

declare const schemaless: NodePgDatabase;
expectTypeOf(await drizzleLoaders(schemaless).many(posts.id).load(1)).toExtend<
  Record<string, unknown>[]
>();

const inMysql = mysqlTable('notes', { id: int().primaryKey() });
const inSqlite = sqlite.sqliteTable('notes', { id: sqlite.integer().primaryKey() });
declare const mysql: MySql2Database<{ inMysql: typeof inMysql }>;
declare const libsql: LibSQLDatabase<{ inSqlite: typeof inSqlite }>;
expectTypeOf(drizzleLoaders(mysql).one(inMysql.id)).toEqualTypeOf<
  Loader<number, { id: number } | null>
>();
expectTypeOf(drizzleLoaders(libsql).one(inSqlite.id)).toEqualTypeOf<
  Loader<number, { id: number } | null>
>();
