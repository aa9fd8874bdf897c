import { envelop, useEngine, useSchema } from '@envelop/core';
import { makeExecutableSchema } from '@graphql-tools/schema';
import * as graphql from 'graphql';
import { CompiledQuery, Kysely, PostgresDialect } from 'kysely';
import { Pool } from 'pg';
import { defineConnection, defineLoader, useBreadthFirst, useLoaders } from '../../dist/index.js';
import { kyselyLoaders } from '../../dist/kysely.js';

const { DATABASE_URL } = process.env;
const USERS = Array.from({ length: 100 }, (_, at) => ({ id: at + 1 }));

const typeDefs = `
  type Query { users: [User!]! }
  type User { posts: [Post!]!, page(first: Int): PostConnection! }
  type PostConnection { nodes: [Post!]!, pageInfo: PageInfo! }
  type PageInfo { hasNextPage: Boolean! }
  type Post { id: Int!, title: String! }`;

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

/** One iteration executes a parsed operation, and serializes its result. */
function variant(define, query) {
  return async () => {
    // The table is temporary, so it lasts as long as this one connection.
    const pool = new Pool({
      connectionString: DATABASE_URL,
      max: 1,
      idleTimeoutMillis: 0,
      allowExitOnIdle: true,
    });
    await pool.query(`
      create temporary table posts as select id, id % 100 + 1 as author_id, 'Post ' || id as title,
        timestamptz '2024-01-01' + id * interval '1 minute' as created_at from generate_series(1, 3000) id;
      create index on posts (author_id, created_at, id);
      analyze posts`);
    const { posts, page } = define(pool);
    const User = { posts: posts.field(({ id }) => id), page: page.field(({ id }) => id) };
    const schema = makeExecutableSchema({
      typeDefs,
      resolvers: { Query: { users: () => USERS }, User },
    });
    const enveloped = envelop({
      plugins: [useEngine(graphql), useSchema(schema), useBreadthFirst(), useLoaders()],
    });
    const document = graphql.parse(query);
    return async () => {
      const result = await enveloped().execute({ schema, document, contextValue: {} });
      if (result.errors) throw result.errors[0];
      return JSON.stringify(result);
    };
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

export const cases = [
  kyselyCase('many', '{ users { posts { id title } } }'),
  kyselyCase(
    'connection',
    '{ users { page(first: 10) { nodes { id title } pageInfo { hasNextPage } } } }',
  ),
];
