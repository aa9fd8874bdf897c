import { didYouMean } from '@sluice/core';
import {
  defaultFieldResolver,
  getNamedType,
  GraphQLSchema,
  isLeafType,
  type GraphQLError,
  type GraphQLFieldResolver,
  type GraphQLObjectType,
} from 'graphql';
import { targetOf, type Target } from './coordinates.ts';
import type { Server } from './server.ts';
import type { RunFieldOptions, RunOptions } from './types.ts';
import { ValueCatcher } from './value-catcher.ts';

/**
 * Runs an operation whose root type is the field's own, with `source` as the root value. No field
 * is made up to lead there, so hooks, limits and traces see the one field alone. The guards
 * judge `source` as they do any root value.
 */
export async function runField(
  server: Server,
  coordinate: string,
  source: unknown,
  options: RunFieldOptions,
  fixed: RunOptions = {},
): Promise<unknown> {
  const host = await server.open([fixed, options]);
  const schema: GraphQLSchema = host.schema;
  const target = targetOf(schema, coordinate);
  const { type, field } = target;
  const isMutation = type === schema.getMutationType();
  const isRoot = isMutation || type === schema.getQueryType();
  const catcher = new ValueCatcher();
  const { data, errors } = await server.run(host, {
    query: operationFor(isMutation ? 'mutation' : 'query', target, options.args ?? {}),
    variables: options.args,
    observer: catcher,
    args: { schema: isRoot ? schema : rootedAt(schema, type), rootValue: source, fieldResolver },
  });
  if (errors?.length) throw thrownBy(errors[0]);
  // A plugin may answer in the executor's place.
  return catcher.caught ? catcher.value : data?.[field.name];
}

/** Not the default itself, so that reading a plain property is a call that observers hear of. */
const fieldResolver: GraphQLFieldResolver<unknown, unknown> = (...args) =>
  defaultFieldResolver(...args);

function operationFor(kind: string, { type, field }: Target, args: object): string {
  const known = field.args.map(({ name }) => name);
  const declarations: string[] = [];
  const uses: string[] = [];
  for (const [name, value] of Object.entries(args)) {
    const argument = field.args[known.indexOf(name)];
    if (argument === undefined) {
      const hint = didYouMean(name, known);
      throw new TypeError(`${type.name}.${field.name} has no argument "${name}".${hint}`);
    }
    if (value === undefined) continue;
    declarations.push(`$${name}: ${String(argument.type)}`);
    uses.push(`${name}: $${name}`);
  }
  const below = isLeafType(getNamedType(field.type)) ? '' : ' { __typename }';
  // Named for the field, as plugins cache by the text and two types may have a field of one name.
  const head = `${kind} ${type.name}_${field.name}${inBrackets(declarations)}`;
  return `${head} { ${field.name}${inBrackets(uses)}${below} }`;
}

function inBrackets(items: readonly string[]): string {
  return items.length === 0 ? '' : `(${items.join(', ')})`;
}

const rooted = new WeakMap<GraphQLSchema, Map<GraphQLObjectType, GraphQLSchema>>();

/** It shares the types of `schema`, and so their resolvers, guards and hooks. */
function rootedAt(schema: GraphQLSchema, type: GraphQLObjectType): GraphQLSchema {
  const known = rooted.get(schema) ?? new Map<GraphQLObjectType, GraphQLSchema>();
  if (!known.has(type)) {
    const config = schema.toConfig();
    const subscription = config.subscription === type ? undefined : config.subscription;
    rooted.set(
      schema,
      known.set(type, new GraphQLSchema({ ...config, query: type, subscription })),
    );
  }
  return known.get(type)!;
}

/** The executor wraps what a field throws. An error with no path is its own, and says more than its cause. */
function thrownBy(error: GraphQLError): Error {
  return (error.path && error.originalError) ?? error;
}
