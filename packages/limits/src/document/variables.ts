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

/** What a plan took from a variable, and holds only while that stays the same. */
export interface ConditionVariable {
  readonly name: string;
  /** Its truth for `@skip`, `@include` or `@defer`, or whether a fragment's default yields to it. */
  readonly asks: 'truth' | 'presence';
  readonly fallback: boolean | undefined;
  readonly value: boolean | undefined;
}

export function conditionVariableOf(
  operation: OperationDefinitionNode,
  name: string,
  asks: ConditionVariable['asks'],
  inputs: Inputs,
): ConditionVariable {
  const definition = operation.variableDefinitions?.find(
    ({ variable }) => variable.name.value === name,
  );
  const written = definition?.defaultValue;
  const truth = written?.kind === Kind.BOOLEAN ? written.value : undefined;
  const condition = { name, asks, fallback: asks === 'truth' ? truth : written !== undefined };
  return { ...condition, value: readCondition(condition, inputs) };
}

export function conditionsHold(conditions: readonly ConditionVariable[], inputs: Inputs): boolean {
  for (const condition of conditions) {
    if (readCondition(condition, inputs) !== condition.value) return false;
  }
  return true;
}

function readCondition({ name, asks, fallback }: Omit<ConditionVariable, 'value'>, inputs: Inputs) {
  const value = Object.hasOwn(inputs, name) ? inputs[name] : undefined;
  if (value === undefined) return fallback;
  if (asks === 'presence') return true;
  return typeof value === 'boolean' ? value : undefined;
}
