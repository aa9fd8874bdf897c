import { ApolloServer } from '@apollo/server';
import { envelop, useEngine, useSchema } from '@envelop/core';
import * as graphql from 'graphql';
import { sluice } from './plugins.ts';
import { schema } from './schema.ts';

const getEnveloped = envelop({ plugins: [useEngine(graphql), useSchema(schema), ...sluice()] });

export const server = new ApolloServer({
  gateway: {
    load: async () => ({
      async executor({ context, document, operationName, request }) {
        const { execute, contextFactory } = getEnveloped({ ...context, req: request.http });
        const contextValue = await contextFactory();
        const variableValues = request.variables;
        return execute({ schema, document, operationName, variableValues, contextValue });
      },
    }),
    onSchemaLoadOrUpdate(notify) {
      notify({ apiSchema: schema, coreSupergraphSdl: '' });
      return () => {};
    },
    async stop() {},
  },
});
