import {
  getNullableType,
  isInputObjectType,
  isListType,
  isNonNullType,
  type GraphQLArgument,
  type GraphQLInputField,
  type GraphQLInputType,
} from 'graphql';
import { defaultsOf, type Args } from '../prices/size-arguments.ts';

/** The copies already made, as one large variable may be passed to many fields. */
export type CompletedValues = Map<object, unknown>;

/**
 * Values that were coerced in a viewer's schema, with the defaults that only the full schema has.
 * Resolvers get those too.
 */
export function withHiddenDefaults(
  inputs: readonly (GraphQLArgument | GraphQLInputField)[],
  given: Args,
  seen: CompletedValues,
): Args {
  const values: Args = Object.assign(Object.create(null), given);
  for (const input of inputs) {
    const { name, type } = input;
    const value = values[name];
    if (value != null) values[name] = complete(value, type, seen);
    // A non-null input whose default is hidden is shown as nullable.
    else if (value === undefined || isNonNullType(type)) {
      Object.assign(values, defaultsOf([input as GraphQLArgument]));
    }
  }
  return values;
}

function complete(value: unknown, wrapped: GraphQLInputType, seen: CompletedValues): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (seen.has(value)) return seen.get(value);
  const type = getNullableType(wrapped);
  let copy: unknown;
  if (isInputObjectType(type)) {
    copy = withHiddenDefaults(Object.values(type.getFields()), value as Args, seen);
  } else if (isListType(type) && Array.isArray(value)) {
    copy = value.map((item) => complete(item, type.ofType, seen));
  } else return value;
  seen.set(value, copy);
  return copy;
}
