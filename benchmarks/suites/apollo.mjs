import { ApolloServer, HeaderMap } from '@apollo/server';
import { ApolloServerPluginCacheControlDisabled } from '@apollo/server/plugin/disabled';
import { versionInfo } from 'graphql';
import { withSluice } from '../../dist/apollo.js';
import { useBreadthFirst, useLoaders } from '../../dist/index.js';
import { QUERIES, typicalSchema } from '../typical.mjs';

// With a key in the environment, Apollo Server would report its usage.
delete process.env.APOLLO_KEY;

export const rounds = 5;

const everyField = {
  requestDidStart: async () => ({
    executionDidStart: async () => ({ willResolveField() {} }),
  }),
};

/** One iteration is a whole request but for the socket, JSON included. */
function variant(style, query, plugins) {
  return async () => {
    const options = { schema: typicalSchema(style), plugins, stopOnTerminationSignals: false };
    const server = new ApolloServer(
      style === 'dataloader' ? options : withSluice(options, [useBreadthFirst(), useLoaders()]),
    );
    await server.start();
    return async () => {
      const headers = new HeaderMap([['content-type', 'application/json']]);
      const { body } = await server.executeHTTPGraphQLRequest({
        httpGraphQLRequest: { method: 'POST', search: '', headers, body: { query } },
        context: async () => ({ loaders: {} }),
      });
      return body.string;
    };
  };
}

const apolloCase = (name, query, plugins) => ({
  name: `Apollo Server, ${name}`,
  skip: versionInfo.major >= 17,
  variants: {
    withSluice: variant('field', query, plugins),
    DataLoader: variant('dataloader', query, plugins),
  },
  ratios: [['withSluice', 'DataLoader']],
});

export const cases = [
  apolloCase('defaults', QUERIES.large, []),
  apolloCase('cache control off', QUERIES.large, [ApolloServerPluginCacheControlDisabled()]),
  apolloCase('a hook on every field', QUERIES.large, [everyField]),
  apolloCase('one object', QUERIES.one, []),
];
