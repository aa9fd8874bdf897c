import type { ApolloServerOptions, BaseContext } from '@apollo/server';
import { envelop, useEngine, useSchema, type GetEnvelopedFn, type Plugin } from '@envelop/core';
import { makeExecutableSchema } from '@graphql-tools/schema';
import { execute, parse, specifiedRules, subscribe, validate } from 'graphql';

/** Ours, and any other plugin for Envelop. */
export type EnvelopPlugins = readonly (object | false | null | undefined)[];

export interface Joined<Context extends BaseContext> {
  /** For `new ApolloServer()`. Pass its `plugins` on as the same array. */
  readonly options: ApolloServerOptions<Context>;
  /** The same plugins, for operations that do not pass through Apollo, as on a WebSocket. */
  readonly getEnveloped: GetEnvelopedFn<unknown>;
}

/** Returns options for `new ApolloServer()` with which operations run through `plugins`. */
export function withSluice<Context extends BaseContext = BaseContext>(
  options: ApolloServerOptions<Context>,
  plugins: EnvelopPlugins,
): ApolloServerOptions<Context> {
  return join(options, plugins).options;
}

export function join<Context extends BaseContext>(
  options: ApolloServerOptions<Context>,
  plugins: EnvelopPlugins,
): Joined<Context> {
  const { schema: given, typeDefs, resolvers, ...rest } = options;
  const schema = given ?? makeExecutableSchema({ typeDefs: typeDefs!, resolvers: resolvers ?? {} });
  const engine = useEngine({ execute, parse, specifiedRules, subscribe, validate });
  const getEnveloped = envelop({
    plugins: [engine, useSchema(schema), ...(plugins.filter(Boolean) as Plugin[])],
  }) as GetEnvelopedFn<unknown>;
  const gateway: ApolloServerOptions<Context>['gateway'] = {
    load: async () => ({
      executor: async ({ context, document, request }) =>
        getEnveloped(context).execute({
          schema,
          document,
          contextValue: context,
          operationName: request.operationName,
          variableValues: request.variables,
        }),
    }),
    onSchemaLoadOrUpdate(notify) {
      notify({ apiSchema: schema } as Parameters<typeof notify>[0]);
      return () => {};
    },
    async stop() {},
  };
  return { options: { ...rest, gateway }, getEnveloped };
}
