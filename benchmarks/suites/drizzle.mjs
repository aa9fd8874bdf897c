import { desc, eq, sql } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/node-postgres';
import { integer, pgTable, text, timestamp } from 'drizzle-orm/pg-core';
import { drizzleLoaders } from '../../dist/drizzle.js';
import { defineConnection, defineLoader } from '../../dist/index.js';
import { DATABASE_URL, QUERIES, variant } from '../relations.mjs';

const table = pgTable('posts', {
  id: integer().primaryKey(),
  authorId: integer('author_id').notNull(),
  title: text().notNull(),
  createdAt: timestamp('created_at', { withTimezone: true }).notNull(),
});

function withDrizzle(pool) {
  const load = drizzleLoaders(drizzle(pool));
  return {
    posts: load.many(table.authorId, { orderBy: { id: 'asc' } }),
    page: load.connection(table.authorId, { orderBy: { createdAt: 'desc' } }),
  };
}

function byHand(pool) {
  const db = drizzle(pool);
  const groupBy = (post) => post.authorId;
  return {
    posts: defineLoader({
      name: 'posts',
      fetch: (ids) =>
        db
          .select()
          .from(table)
          .where(sql`${table.authorId} = any(${sql.param(ids)})`)
          .orderBy(table.id),
      groupBy,
    }),
    page: defineConnection({
      name: 'page',
      fetch(ids, { page: { limit } }) {
        const page = db
          .select()
          .from(table)
          .where(eq(table.authorId, sql`author.id`))
          .orderBy(desc(table.createdAt), desc(table.id))
          .limit(limit)
          .as('page');
        const { id, authorId, title, createdAt } = page;
        return db
          .select({ id, authorId, title, createdAt, exact: sql`${createdAt}::text` })
          .from(sql`unnest(${sql.param(ids)}::int[]) as author(id)`)
          .crossJoinLateral(page)
          .orderBy(desc(createdAt), desc(id));
      },
      groupBy,
      cursor: (post) => [post.exact, post.id],
    }),
  };
}

const drizzleCase = (name, query) => ({
  name: `Drizzle, ${name}`,
  skip: !DATABASE_URL,
  variants: {
    drizzleLoaders: variant(withDrizzle, query),
    'by hand, on Drizzle': variant(byHand, query),
  },
  ratios: [['drizzleLoaders', 'by hand, on Drizzle']],
});

export const cases = Object.entries(QUERIES).map(([name, query]) => drizzleCase(name, query));
