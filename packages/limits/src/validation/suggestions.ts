import { isAbstractType, isEnumType, type GraphQLNamedType, type GraphQLSchema } from 'graphql';
import { stepsToSuggest } from './rates.ts';

/** Ranking one of the types that has a field which their interface or union lacks. */
const STEPS_PER_POSSIBLE_TYPE = 40;

// By type too, since a schema factory can make a new schema of the same types for each request.
const known = new WeakMap<GraphQLSchema | GraphQLNamedType, number>();

/** The most that one "Did you mean" can take: for a type, a field, an argument or an enum value. */
export function suggestionSteps(schema: GraphQLSchema): number {
  if (known.has(schema)) return known.get(schema)!;
  const types = Object.values(schema.getTypeMap());
  let steps = stepsToSuggest(types);
  for (const type of types) {
    if (!known.has(type)) {
      const fields = 'getFields' in type ? Object.values(type.getFields()) : [];
      const lists = [
        isEnumType(type) ? type.getValues() : fields,
        ...fields.map(({ args }) => args ?? []),
      ];
      known.set(type, Math.max(...lists.map(stepsToSuggest)));
    }
    const possible = isAbstractType(type) ? schema.getPossibleTypes(type).length : 0;
    steps = Math.max(steps, known.get(type)! + possible * STEPS_PER_POSSIBLE_TYPE);
  }
  known.set(schema, steps);
  return steps;
}
