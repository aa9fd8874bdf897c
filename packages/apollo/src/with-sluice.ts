import type { ApolloServerOptions, BaseContext } from '@apollo/server';
import { envelop, useSchema, type GetEnvelopedFn, type Plugin } from '@envelop/core';
import { makeExecutableSchema } from '@graphql-tools/schema';
import { createPlugin } from '@sluice/core';
import { assertValidSchema, versionInfo, type GraphQLSchema } from 'graphql';
import { createApolloPlugin } from './apollo-plugin.ts';
import { Engine } from './engine.ts';
import { FieldHooks } from './field-hooks.ts';
import { PluginCensus } from './plugin-census.ts';
import type { RequestListener } from './request-listener.ts';
import { afterVisibility, Stages } from './stages.ts';

/** Ours, and any other plugin for Envelop. */
export type EnvelopPlugins = readonly (object | false | null | undefined)[];

export interface Joined<Context extends BaseContext> {
  /** For `new ApolloServer()`. Add to its `plugins` with `concat`, or cache control is slower. */
  readonly options: ApolloServerOptions<Context>;
  /** The same plugins, for operations that do not pass through Apollo, as on a WebSocket. */
  readonly getEnveloped: GetEnvelopedFn<unknown>;
}

type Options = ApolloServerOptions<BaseContext>;
type Version5 = { validationOptions?: { maxErrors?: number } };

/** Marks the plugin that `useGuards` adds for its `visible` rules. */
const VISIBILITY = Symbol.for('graphql-sluice.visibility');

const HAS_GATEWAY =
  'withSluice() cannot take options that have a `gateway`: it runs no resolvers, so guards and ' +
  'loaders would do nothing. Use withSluice() in the subgraphs.';
const LOST_PLUGIN =
  'The `plugins` that withSluice() returned did not reach Apollo Server. Give your own to ' +
  'withSluice() among the options.';
const NOT_INCREMENTAL =
  'With withSluice(), Apollo Server answers @defer and @stream in one piece, as it takes no ' +
  'incremental results from another executor.';

/**
 * Returns options for one `new ApolloServer()` with which operations run through `plugins`.
 * Apollo's own plugins go in `options.plugins`.
 */
export function withSluice<Context extends BaseContext = BaseContext>(
  options: ApolloServerOptions<Context>,
  plugins: EnvelopPlugins,
): ApolloServerOptions<Context> {
  return join(options, plugins).options;
}

export function join<Context extends BaseContext>(
  given: ApolloServerOptions<Context>,
  plugins: EnvelopPlugins,
): Joined<Context> {
  const options = given as unknown as Options;
  if (!Array.isArray(plugins))
    throw new TypeError('withSluice() takes an array of plugins as its second argument.');
  const schema = schemaOf(options);
  const listeners = new WeakMap<object, RequestListener>();
  const engine = new Engine((given as Version5).validationOptions?.maxErrors);
  const hooks = new FieldHooks(schema, listeners);
  const getEnveloped = envelop({
    plugins: [
      engine.plugin,
      useSchema(schema),
      ...plugins.filter(Boolean),
      createPlugin(...hooks.extensions, afterVisibility(listeners)),
    ] as Plugin[],
  }) as GetEnvelopedFn<unknown>;
  engine.hidesNames = getEnveloped._plugins.some((plugin) => VISIBILITY in plugin);
  const warning = losesIncremental(options, schema) ? NOT_INCREMENTAL : undefined;
  const stages = new Stages(schema, engine, options);
  const own = createApolloPlugin(getEnveloped, stages, listeners, warning);
  const census = new PluginCensus(own, options.plugins ?? [], listeners);

  // A gateway is the only way to give Apollo another executor.
  const gateway: Options['gateway'] = {
    async load() {
      census.begin();
      return {
        async executor({ context }) {
          const listener = listeners.get(context);
          if (listener === undefined) throw new Error(LOST_PLUGIN);
          return listener.execute();
        },
      };
    },
    onSchemaLoadOrUpdate(notify) {
      // Schema reporting would send any `coreSupergraphSdl` in place of the schema.
      notify({ apiSchema: hooks.facade } as Parameters<typeof notify>[0]);
      return () => {};
    },
    async stop() {},
  };
  const { schema: _schema, typeDefs: _typeDefs, resolvers: _resolvers, ...rest } = options;
  const joined: Options = { ...rest, gateway, plugins: census.plugins };
  return { options: joined as unknown as ApolloServerOptions<Context>, getEnveloped };
}

function schemaOf({ gateway, schema, typeDefs, resolvers = {} }: Options): GraphQLSchema {
  if (gateway) throw new TypeError(HAS_GATEWAY);
  if (!schema && !typeDefs) throw new TypeError('withSluice() needs `schema` or `typeDefs`.');
  const built = schema ?? makeExecutableSchema({ typeDefs: typeDefs!, resolvers });
  assertValidSchema(built);
  return built;
}

function losesIncremental(options: Options, schema: GraphQLSchema): boolean {
  const canDeliver =
    versionInfo.major >= 17 || Reflect.get(options, 'legacyExperimentalExecuteIncrementally');
  return Boolean(canDeliver && (schema.getDirective('defer') ?? schema.getDirective('stream')));
}
