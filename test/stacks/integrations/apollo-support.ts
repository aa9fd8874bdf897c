import { ApolloServer as Apollo5 } from '@apollo/server';
import * as reporting5 from '@apollo/server/plugin/schemaReporting';
import * as usage5 from '@apollo/server/plugin/usageReporting';
import { startStandaloneServer as start5 } from '@apollo/server/standalone';
import { ApolloServer as Apollo4 } from 'apollo-server-4';
import * as reporting4 from 'apollo-server-4/plugin/schemaReporting';
import * as usage4 from 'apollo-server-4/plugin/usageReporting';
import { startStandaloneServer as start4 } from 'apollo-server-4/standalone';
import { GraphQLError } from 'graphql';
import { defineLoader } from 'graphql-sluice';
import { withSluice } from 'graphql-sluice/apollo';
import { onTestFinished } from 'vitest';

export const versions = [
  { version: 5, Server: Apollo5, start: start5, ...usage5, ...reporting5 },
  { version: 4, Server: Apollo4, start: start4, ...usage4, ...reporting4 },
];

export const typeDefs = `
  enum CacheControlScope { PUBLIC PRIVATE }
  directive @cacheControl(maxAge: Int, scope: CacheControlScope, inheritMaxAge: Boolean)
    on FIELD_DEFINITION | OBJECT | INTERFACE | UNION
  type Query {
    books(first: Int = 3): [Book!]! @cacheControl(maxAge: 100)
    things: [Thing!]! @cacheControl(maxAge: 90)
    unhinted: Int, fails: Int, teapot: Int, secret: Int, slow: Int, root: Int, viewer: String
  }
  type Mutation { touch: Int }
  union Thing = Book
  type Book {
    id: Int!
    price: Int @cacheControl(maxAge: 30)
    note: String @cacheControl(scope: PRIVATE)
    author: Author
    cover: Cover
    hinted(from: Int!): Cover
    method(from: Int!): Cover
    mixed: Cover
    promised: Int @cacheControl(maxAge: 20)
  }
  type Cover { url: String }
  type Author @cacheControl(maxAge: 50) { name: String }`;

function hint(id, { from }, info) {
  if (id >= from) info.cacheControl.setCacheHint({ maxAge: 70 - id });
  return { url: `${id}` };
}

const book = (id) => ({
  id,
  price: id,
  cover: {},
  promised: Promise.resolve(id),
  method: (args, _, info) => hint(id, args, info),
  mixed: id === 0 ? (_args, _, info) => hint(id, { from: 0 }, info) : {},
});

/** `batches` is given only where our loaders run. */
export function resolversFor(batches = undefined) {
  const authorOf = (id) => ({ name: `Author ${id}` });
  const fetch = async (ids) => (batches.push(ids), ids.map(authorOf));
  return {
    Query: {
      books: (_, { first }) => Array.from({ length: first }, (_, id) => book(id)),
      things: async () => [book(0), book(1)],
      unhinted: () => 1,
      secret: () => 42,
      fails() {
        throw new Error('It broke.');
      },
      async teapot() {
        throw new GraphQLError('Tea.', { extensions: { code: 'TEA', http: { status: 418 } } });
      },
      viewer: (_, _args, context) => context.describe(),
    },
    Mutation: { touch: () => 1 },
    Thing: { __resolveType: (_, _context, info) => info.cacheControl.cacheHint && 'Book' },
    Book: {
      author: batches
        ? defineLoader({ name: 'authors', fetch }).field(({ id }) => id)
        : async ({ id }) => authorOf(id),
      hinted: async ({ id }, args, _, info) => hint(await id, args, info),
    },
  };
}

/** Starts a server until the end of the test: Apollo alone, or with `plugins` ours. */
export async function serve({ Server, start }, options, plugins, context = undefined) {
  const batches = [];
  const schema = options.schema ? {} : { typeDefs, resolvers: resolversFor(plugins && batches) };
  const all = { ...schema, ...options };
  const server = new Server(plugins ? withSluice(all, plugins) : all);
  const { url } = await start(server, { listen: { port: 0, host: '127.0.0.1' }, context });
  onTestFinished(() => server.stop());
  async function send(search, init) {
    const response = await fetch(url + search, init);
    const { date: _, ...headers } = Object.fromEntries(response.headers);
    const text = await response.text();
    const body = headers['content-type'].includes('json') ? JSON.parse(text) : text;
    return { status: response.status, headers, body };
  }
  const ask = (body, headers = {}, signal = undefined) =>
    send('', {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...headers },
      body: JSON.stringify(typeof body === 'string' ? { query: body } : body),
      signal,
    });
  return { server, batches, send, ask };
}
