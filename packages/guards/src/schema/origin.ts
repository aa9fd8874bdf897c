import type { GraphQLSchema } from 'graphql';

// A registered symbol, as the ESM and CommonJS builds may both serve one schema.
const ORIGIN = Symbol.for('graphql-sluice.origin');

/** The full schema that a viewer's schema was filtered from. Any other schema is its own origin. */
export function originOf(schema: GraphQLSchema): GraphQLSchema {
  return (schema as { [ORIGIN]?: GraphQLSchema })[ORIGIN] ?? schema;
}

export function setOrigin(filtered: GraphQLSchema, full: GraphQLSchema): GraphQLSchema {
  return Object.defineProperty(filtered, ORIGIN, { value: originOf(full) });
}
