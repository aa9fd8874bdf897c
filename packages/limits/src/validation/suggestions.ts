import { isAbstractType, isEnumType, type GraphQLNamedType, type GraphQLSchema } from 'graphql';
import { RATES } from './rates.ts';

interface SuggestionSteps {
  readonly forType: number;
  /** For a field, an argument or an enum value, wherever that is dearest. */
  readonly forMember: number;
}

/** Ranking one of the types that has a field which their interface or union lacks. */
const STEPS_PER_POSSIBLE_TYPE = 40;

const bySchema = new WeakMap<GraphQLSchema, SuggestionSteps>();
// A schema factory can make a new schema of the same types for each request.
const byType = new WeakMap<GraphQLNamedType, number>();

/** The most that one "Did you mean" can take, in a document that names those types. */
export function suggestionSteps(schema: GraphQLSchema, typeNames: Iterable<string>): number {
  let steps = bySchema.get(schema);
  if (steps === undefined) {
    const types = Object.values(schema.getTypeMap());
    let forMember = 0;
    for (const type of types) {
      const possible = isAbstractType(type) ? schema.getPossibleTypes(type).length : 0;
      forMember = Math.max(forMember, memberSteps(type) + possible * STEPS_PER_POSSIBLE_TYPE);
    }
    bySchema.set(schema, (steps = { forType: stepsAmong(types), forMember }));
  }
  for (const name of typeNames) {
    if (!schema.getType(name)) return Math.max(steps.forType, steps.forMember);
  }
  return steps.forMember;
}

function memberSteps(type: GraphQLNamedType): number {
  let steps = byType.get(type);
  if (steps === undefined) {
    const fields = 'getFields' in type ? Object.values(type.getFields()) : [];
    steps = stepsAmong(isEnumType(type) ? type.getValues() : fields);
    for (const field of fields) steps = Math.max(steps, stepsAmong(field.args ?? []));
    byType.set(type, steps);
  }
  return steps;
}

/** A name is measured letter by letter against any of about its own length. */
export function stepsAmong(options: readonly { readonly name: string }[]): number {
  return options.reduce((sum, { name }) => sum + 3 + 1.5 * name.length ** 2 * RATES.letterPair, 0);
}
