// Run it from the root of the repository: npx tsx examples/apollo/src/main.ts
import { ApolloServer } from '@apollo/server';
import { startStandaloneServer } from '@apollo/server/standalone';
import { defineLoader, useBreadthFirst, useLimits, useLoaders } from 'graphql-sluice';
import { withSluice } from 'graphql-sluice/apollo';

const typeDefs = `
  directive @cacheControl(maxAge: Int) on FIELD_DEFINITION | OBJECT
  type Query { rentals: [Rental!]! @cacheControl(maxAge: 60) }
  type Rental { owner: User }
  type User @cacheControl(maxAge: 30) { name: String! }`;

const users = defineLoader({
  name: 'users',
  async fetch(ids: readonly number[]) {
    console.log(`One fetch for users ${ids.join(', ')}`);
    return ids.map((id) => ({ name: `User ${id}` }));
  },
});

const resolvers = {
  Query: { rentals: () => [1, 2, 3].map((ownerId) => ({ ownerId })) },
  Rental: { owner: users.field((rental: { ownerId: number }) => rental.ownerId) },
};

const server = new ApolloServer(
  withSluice({ typeDefs, resolvers }, [useBreadthFirst(), useLoaders(), useLimits()]),
);

const { url } = await startStandaloneServer(server, {
  listen: { host: '127.0.0.1', port: Number(process.env.PORT ?? 4000) },
  // With `res` in the context, a query stops when its client disconnects.
  context: async ({ res }) => ({ res }),
});
console.log(`Ask ${url} for { rentals { owner { name } } }`);
