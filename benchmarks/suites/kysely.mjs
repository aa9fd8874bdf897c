import { CompiledQuery, Kysely, PostgresDialect } from 'kysely';
import { defineConnection, defineLoader } from '../../dist/index.js';
import { kyselyLoaders } from '../../dist/kysely.js';
import { DATABASE_URL, QUERIES, variant } from '../relations.mjs';

function withKysely(pool) {
  const load = kyselyLoaders(new Kysely({ dialect: new PostgresDialect({ pool }) }));
  return {
    posts: load.many('posts', 'author_id', { orderBy: { id: 'asc' } }),
    page: load.connection('posts', 'author_id', { orderBy: { created_at: 'desc' } }),
  };
}

function throughKysely(pool) {
  const db = new Kysely({ dialect: new PostgresDialect({ pool }) });
  return byHand({ query: (text, values) => db.executeQuery(CompiledQuery.raw(text, values)) });
}

function byHand(pool) {
  const rows = async (text, ...values) => (await pool.query(text, values)).rows;
  const groupBy = (post) => post.author_id;
  return {
    posts: defineLoader({
      name: 'posts',
      fetch: (ids) => rows('select * from posts where author_id = any($1) order by id', ids),
      groupBy,
    }),
    page: defineConnection({
      name: 'page',
      fetch: (ids, { page }) =>
        rows(
          `select page.*, page.created_at::text as exact from unnest($1::int[]) as author(id), lateral (
            select * from posts where author_id = author.id order by created_at desc, id desc limit $2) page`,
          ids,
          page.limit,
        ),
      groupBy,
      cursor: (post) => [post.exact, post.id],
    }),
  };
}

const kyselyCase = (name, query) => ({
  name: `Kysely, ${name}`,
  skip: !DATABASE_URL,
  variants: {
    kyselyLoaders: variant(withKysely, query),
    'by hand, on Kysely': variant(throughKysely, query),
    'by hand, on pg': variant(byHand, query),
  },
  ratios: [
    ['kyselyLoaders', 'by hand, on Kysely'],
    ['kyselyLoaders', 'by hand, on pg'],
  ],
});

export const cases = Object.entries(QUERIES).map(([name, query]) => kyselyCase(name, query));
