import { getArgumentValues, Kind, type GraphQLResolveInfo } from 'graphql';
import { IS_GRAPHQL_17 } from '../host/traits.ts';
import type { FieldPlan } from '../plan/plan.ts';

export type Arguments = Record<string, unknown>;

/** With or without a prototype, as the hosts of this version of graphql have them. */
const noArguments: () => Arguments = IS_GRAPHQL_17 ? () => Object.create(null) : () => ({});

/**
 * Gives each call of a field `args` of its own. They are coerced once and copied, unless a literal
 * makes a list or an object, which no two calls may share. Throws if they are invalid.
 */
export function argumentsFactory(
  { definition, nodes: [node] }: FieldPlan,
  variables: GraphQLResolveInfo['variableValues'],
): () => Arguments {
  if (definition.args.length === 0) return noArguments;
  const coerce = (): Arguments =>
    Object.assign(noArguments(), getArgumentValues(definition, node, variables));
  const coerced = coerce();
  const makesObjects = node.arguments?.some(
    ({ name, value }) => value.kind !== Kind.VARIABLE && isObjectLike(coerced[name.value]),
  );
  if (makesObjects) return coerce;
  const names = Object.keys(coerced);
  const values = Object.values(coerced);
  return () => {
    const args = noArguments();
    for (let index = 0; index < names.length; index++) args[names[index]] = values[index];
    return args;
  };
}

export function isObjectLike(value: unknown): value is object {
  return (typeof value === 'object' && value !== null) || typeof value === 'function';
}
