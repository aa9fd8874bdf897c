import { getArgumentValues, getNamedType, Kind, type GraphQLResolveInfo } from 'graphql';
import { IS_GRAPHQL_17 } from '../host/traits.ts';
import { isBuiltIn } from '../plan/built-in-scalars.ts';
import type { FieldPlan } from '../plan/plan.ts';

export type Arguments = Record<string, unknown>;

/** graphql 17 takes more arguments than graphql 16, which ignores them. */
const coerceArguments = getArgumentValues as (...args: unknown[]) => Arguments;

/** With or without a prototype, as the hosts of this version of graphql have them. */
const noArguments: () => Arguments = IS_GRAPHQL_17 ? () => Object.create(null) : () => ({});

/**
 * Gives each call of a field `args` of its own. They are coerced once and copied, unless a literal
 * makes a list or an object, which no two calls may share. Throws if they are invalid.
 */
export function argumentsFactory(
  field: FieldPlan,
  variables: GraphQLResolveInfo['variableValues'],
  hideSuggestions: unknown,
): () => Arguments {
  if (field.createArguments !== undefined) return field.createArguments;
  const { definition, nodes } = field;
  if (definition.args.length === 0) return noArguments;
  const given = nodes[0].arguments ?? [];
  const coerce = (): Arguments =>
    coerceArguments(definition, nodes[0], variables, undefined, hideSuggestions);
  const coerced = coerce();
  const literals = given.filter(({ value }) => value.kind !== Kind.VARIABLE);
  if (literals.some(({ name }) => isObjectLike(coerced[name.value]))) {
    return () => Object.assign(noArguments(), coerce());
  }
  const create = copier(coerced);
  // A custom scalar may parse one literal differently each time, as one for "now" would.
  const isConstant =
    literals.length === given.length &&
    definition.args.every(({ type }) => isBuiltIn(getNamedType(type)));
  if (isConstant) field.createArguments = create;
  return create;
}

function copier(coerced: Arguments): () => Arguments {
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
