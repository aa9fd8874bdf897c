import { getNamedType, isInputObjectType, type GraphQLInputObjectType } from 'graphql';
import type { Annotations } from './annotations.ts';
import type { Args, Input } from './size-arguments.ts';

/** An argument or an input field that has a `@cost`, or holds something that has. */
export interface WeighedInput {
  readonly name: string;
  readonly weight: number;
  readonly holds: readonly WeighedInput[] | undefined;
}

/** The weights of values already seen, as one large variable may be passed to many fields. */
export type WeighedValues = Map<object, number>;

/** Sums the weights of the inputs that have a value other than null. */
export function weigh(inputs: readonly WeighedInput[], values: Args, seen: WeighedValues): number {
  let total = 0;
  for (const { name, weight, holds } of inputs) {
    const value = Object.hasOwn(values, name) ? values[name] : undefined;
    if (value != null) total += weight + (holds ? weighValue(holds, value, seen) : 0);
  }
  return total;
}

function weighValue(fields: readonly WeighedInput[], value: unknown, seen: WeighedValues): number {
  if (typeof value !== 'object' || value === null) return 0;
  let total = seen.get(value);
  if (total === undefined) {
    total = Array.isArray(value)
      ? value.reduce((sum: number, item) => sum + weighValue(fields, item, seen), 0)
      : weigh(fields, value as Args, seen);
    seen.set(value, total);
  }
  return total;
}

const finders = new WeakMap<Annotations, WeightFinder>();

export function weighedInputs(annotations: Annotations, inputs: readonly Input[]): WeighedInput[] {
  if (!finders.has(annotations)) finders.set(annotations, new WeightFinder(annotations));
  return finders.get(annotations)!.among(inputs);
}

class WeightFinder {
  private readonly annotations: Annotations;
  /** Null for a type from which no weight can be reached. */
  private readonly known = new WeakMap<GraphQLInputObjectType, WeighedInput[] | null>();

  constructor(annotations: Annotations) {
    this.annotations = annotations;
  }

  among(inputs: readonly Input[]): WeighedInput[] {
    const unfilled: GraphQLInputObjectType[] = [];
    const weighed = this.describe(inputs, unfilled);
    // A queue, since input types refer to one another in long cycles.
    for (const type of unfilled) {
      this.known.get(type)!.push(...this.describe(Object.values(type.getFields()), unfilled));
    }
    return weighed;
  }

  private describe(inputs: readonly Input[], unfilled: GraphQLInputObjectType[]): WeighedInput[] {
    return inputs.flatMap((input) => {
      const type = getNamedType(input.type);
      let holds: WeighedInput[] | undefined;
      if (isInputObjectType(type)) {
        if (!this.known.has(type) && this.reachesWeight(type)) {
          this.known.set(type, []);
          unfilled.push(type);
        }
        holds = this.known.get(type) ?? undefined;
      }
      const weight = this.annotations.weightOf(input) ?? 0;
      return weight === 0 && holds === undefined ? [] : { name: input.name, weight, holds };
    });
  }

  private reachesWeight(start: GraphQLInputObjectType): boolean {
    const reached = new Set([start]);
    for (const type of reached) {
      for (const field of Object.values(type.getFields())) {
        const held = getNamedType(field.type);
        if (this.annotations.weightOf(field)) return true;
        if (!isInputObjectType(held)) continue;
        if (this.known.get(held)) return true;
        if (!this.known.has(held)) reached.add(held);
      }
    }
    for (const type of reached) this.known.set(type, null);
    return false;
  }
}
