import {
  getNamedType,
  isInputObjectType,
  type GraphQLArgument,
  type GraphQLInputField,
  type GraphQLInputObjectType,
} from 'graphql';
import { weightOf } from './directives.ts';
import type { Args } from './size-arguments.ts';

type Input = GraphQLArgument | GraphQLInputField;

/** An argument or an input field that has a `@cost`, or holds something that has. */
export interface WeighedInput {
  readonly name: string;
  readonly weight: number;
  readonly holds: GraphQLInputObjectType | undefined;
}

/** The weights of values already seen, as one large variable may be passed to many fields. */
export type WeighedValues = Map<object, number>;

const fieldsByType = new WeakMap<GraphQLInputObjectType, readonly WeighedInput[]>();
const reachByType = new WeakMap<GraphQLInputObjectType, boolean>();

export function weighedInputs(inputs: readonly Input[]): WeighedInput[] {
  return inputs.flatMap((input) => {
    const type = getNamedType(input.type);
    const holds = isInputObjectType(type) && reachesWeight(type) ? type : undefined;
    const weight = weightOf(input) ?? 0;
    return weight === 0 && holds === undefined ? [] : { name: input.name, weight, holds };
  });
}

/** Sums the weights of the inputs that have a value other than null. */
export function weigh(inputs: readonly WeighedInput[], values: Args, seen: WeighedValues): number {
  let total = 0;
  for (const { name, weight, holds } of inputs) {
    const value = Object.hasOwn(values, name) ? values[name] : undefined;
    if (value != null) total += weight + (holds ? weighValue(holds, value, seen) : 0);
  }
  return total;
}

function weighValue(type: GraphQLInputObjectType, value: unknown, seen: WeighedValues): number {
  if (typeof value !== 'object' || value === null) return 0;
  let total = seen.get(value);
  if (total === undefined) {
    total = Array.isArray(value)
      ? value.reduce((sum: number, item) => sum + weighValue(type, item, seen), 0)
      : weigh(weighedFields(type), value as Args, seen);
    seen.set(value, total);
  }
  return total;
}

function weighedFields(type: GraphQLInputObjectType): readonly WeighedInput[] {
  let fields = fieldsByType.get(type);
  if (fields === undefined) {
    fieldsByType.set(type, (fields = weighedInputs(Object.values(type.getFields()))));
  }
  return fields;
}

function reachesWeight(start: GraphQLInputObjectType): boolean {
  const known = reachByType.get(start);
  if (known !== undefined) return known;
  const reached = new Set([start]);
  for (const type of reached) {
    for (const field of Object.values(type.getFields())) {
      if (weightOf(field)) {
        reachByType.set(start, true);
        return true;
      }
      const held = getNamedType(field.type);
      if (isInputObjectType(held) && reachByType.get(held) !== false) reached.add(held);
    }
  }
  for (const type of reached) reachByType.set(type, false);
  return false;
}
