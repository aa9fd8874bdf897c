import { ApolloServer } from '@apollo/server';
import { withSluice } from 'graphql-sluice/apollo';
import { sluice } from './plugins.ts';
import { resolvers, typeDefs } from './schema.ts';

export const server = new ApolloServer(withSluice({ typeDefs, resolvers }, sluice()));
