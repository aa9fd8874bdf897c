import { MapperKind, mapSchema } from '@graphql-tools/utils';
import {
  GraphQLDirective,
  GraphQLSchema,
  isSpecifiedDirective,
  type GraphQLArgument,
  type GraphQLEnumType,
  type GraphQLFieldConfigArgumentMap,
  type GraphQLInputObjectType,
  type GraphQLObjectType,
} from 'graphql';
import type { Member } from '../schema/coordinates.ts';
import { setOrigin } from '../schema/origin.ts';
import type { Defaults } from './defaults.ts';

/** A copy of the schema without the `hidden` members. */
export function filterSchema(
  schema: GraphQLSchema,
  hidden: ReadonlySet<Member>,
  defaults: Defaults,
): GraphQLSchema {
  const typeNamed = <Type>(name: string): Type => schema.getType(name) as Type;
  const showArguments = (
    args: readonly GraphQLArgument[],
    configs: GraphQLFieldConfigArgumentMap = {},
  ): GraphQLFieldConfigArgumentMap =>
    Object.fromEntries(
      args
        .filter((argument) => !hidden.has(argument))
        .map((argument) => [argument.name, defaults.show(argument, configs[argument.name])]),
    );

  const filtered = mapSchema(schema, {
    [MapperKind.TYPE]: ({ name }) => (hidden.has(typeNamed(name)) ? null : undefined),
    [MapperKind.ENUM_VALUE](_, typeName, __, name) {
      return hidden.has(typeNamed<GraphQLEnumType>(typeName).getValue(name)!) ? null : undefined;
    },
    [MapperKind.COMPOSITE_FIELD](config, name, typeName) {
      const field = typeNamed<GraphQLObjectType>(typeName).getFields()[name];
      return hidden.has(field) ? null : { ...config, args: showArguments(field.args, config.args) };
    },
    [MapperKind.INPUT_OBJECT_FIELD](config, name, typeName) {
      const field = typeNamed<GraphQLInputObjectType>(typeName).getFields()[name];
      return hidden.has(field) ? null : defaults.show(field, config);
    },
    [MapperKind.DIRECTIVE](directive) {
      if (hidden.has(directive)) return null;
      if (isSpecifiedDirective(directive)) return undefined;
      const config = directive.toConfig();
      return new GraphQLDirective({ ...config, args: showArguments(directive.args, config.args) });
    },
  });
  // A query type with no fields is not valid, but it is what some viewers are to see.
  return setOrigin(new GraphQLSchema({ ...filtered.toConfig(), assumeValid: true }), schema);
}
