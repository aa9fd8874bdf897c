// The schema, table and queries on which an ORM's loaders are compared with SQL by hand.
import { envelop, useEngine, useSchema } from '@envelop/core';
import { makeExecutableSchema } from '@graphql-tools/schema';
import * as graphql from 'graphql';
import { Pool } from 'pg';
import { useBreadthFirst, useLoaders } from '../dist/index.js';

export const { DATABASE_URL } = process.env;
const USERS = Array.from({ length: 100 }, (_, at) => ({ id: at + 1 }));

const typeDefs = `
  type Query { users: [User!]! }
  type User { posts: [Post!]!, page(first: Int): PostConnection! }
  type PostConnection { nodes: [Post!]!, pageInfo: PageInfo! }
  type PageInfo { hasNextPage: Boolean! }
  type Post { id: Int!, title: String! }`;

export const QUERIES = {
  many: '{ users { posts { id title } } }',
  connection: '{ users { page(first: 10) { nodes { id title } pageInfo { hasNextPage } } } }',
};

/** One iteration executes a parsed operation, and serializes its result. */
export function variant(define, query) {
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
