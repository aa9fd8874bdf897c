import {
  getVariableValues,
  Kind,
  type getArgumentValues,
  type GraphQLError,
  type GraphQLSchema,
  type OperationDefinitionNode,
  type VariableDefinitionNode,
} from 'graphql';

/** Variables as the client sent them. */
export type Inputs = Readonly<Record<string, unknown>>;

/** Coerced variables. Their shape differs by graphql version, so they are passed on unopened. */
export type Variables = Parameters<typeof getArgumentValues>[2];

interface Coercion {
  readonly errors?: readonly GraphQLError[];
  /** graphql 16. */
  readonly coerced?: Variables;
  /** graphql 17. */
  readonly variableValues?: Variables;
}

export function coerceVariables(
  schema: GraphQLSchema,
  definitions: readonly VariableDefinitionNode[],
  inputs: Inputs,
): { readonly error: GraphQLError | undefined; readonly variables: Variables } {
  const result = getVariableValues(schema, definitions, inputs, { maxErrors: 1 }) as Coercion;
  return { error: result.errors?.[0], variables: result.variableValues ?? result.coerced };
}

/** A variable of `@skip`, `@include` or `@defer`, with the value for which a plan was made. */
export interface ConditionVariable {
  readonly name: string;
  readonly fallback: boolean | undefined;
  readonly value: boolean | undefined;
}

export function conditionVariableOf(
  operation: OperationDefinitionNode,
  name: string,
  inputs: Inputs,
): ConditionVariable {
  const written = operation.variableDefinitions?.find(
    ({ variable }) => variable.name.value === name,
  )?.defaultValue;
  const fallback = written?.kind === Kind.BOOLEAN ? written.value : undefined;
  return { name, fallback, value: readCondition(name, fallback, inputs) };
}

export function conditionsHold(conditions: readonly ConditionVariable[], inputs: Inputs): boolean {
  for (const { name, fallback, value } of conditions) {
    if (readCondition(name, fallback, inputs) !== value) return false;
  }
  return true;
}

function readCondition(name: string, fallback: boolean | undefined, inputs: Inputs) {
  const value = Object.hasOwn(inputs, name) ? inputs[name] : undefined;
  if (value === undefined) return fallback;
  return typeof value === 'boolean' ? value : undefined;
}
