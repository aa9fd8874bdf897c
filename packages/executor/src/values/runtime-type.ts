import {
  GraphQLError,
  isObjectType,
  type GraphQLAbstractType,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
} from 'graphql';
import { IS_GRAPHQL_17 } from '../host/traits.ts';
import { inspect } from './inspect.ts';

/** The type that `resolveType` named. Clients and tests match on these messages: they are graphql's. */
export function runtimeTypeOf(
  name: unknown,
  abstract: GraphQLAbstractType,
  value: unknown,
  { schema, parentType, fieldName, fieldNodes: nodes }: GraphQLResolveInfo,
): GraphQLObjectType {
  const type = typeof name === 'string' ? schema.getType(name) : undefined;
  if (isObjectType(type) && schema.isSubType(abstract, type)) return type;

  const subject = `Abstract type "${abstract.name}"`;
  const demand = `${subject} must resolve to an Object type at runtime for field "${parentType.name}.${fieldName}"`;
  if (name == null) {
    throw new GraphQLError(
      `${demand}. Either the "${abstract.name}" type should provide a "resolveType" function or each possible type should provide an "isTypeOf" function.`,
      { nodes },
    );
  }
  if (!IS_GRAPHQL_17 && isObjectType(name)) {
    throw new GraphQLError(
      'Support for returning GraphQLObjectType from resolveType was removed in graphql-js@16.0.0 please return type name instead.',
    );
  }
  if (typeof name !== 'string') {
    const ending = IS_GRAPHQL_17 ? ', which is not a valid Object type name.' : '.';
    throw new GraphQLError(
      `${demand} with value ${inspect(value)}, received "${inspect(name)}"${ending}`,
    );
  }
  let message = `Runtime Object type "${name}" is not a possible type for "${abstract.name}".`;
  if (type == null) {
    message = `${subject} was resolved to a type "${name}" that does not exist inside the schema.`;
  } else if (!isObjectType(type)) {
    message = `${subject} was resolved to a non-object type "${name}".`;
  }
  throw new GraphQLError(message, { nodes });
}

/** For a value that its type's `isTypeOf` has refused. */
export function wrongType(
  type: GraphQLObjectType,
  value: unknown,
  { fieldNodes: nodes }: GraphQLResolveInfo,
): GraphQLError {
  const message = `Expected value of type "${type.name}" but got: ${inspect(value)}.`;
  return new GraphQLError(message, { nodes });
}
