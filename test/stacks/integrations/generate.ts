import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';

// Vite would give this file a second copy of graphql.
const require = createRequire(import.meta.url);
const here = (path) => new URL(path, import.meta.url);

/** Writes the resolver types that `src/codegen.ts` is checked against. */
export async function setup() {
  const types = await require('@graphql-codegen/core').codegen({
    filename: 'resolver-types.ts',
    schema: require('graphql').parse(readFileSync(here('src/rentals.graphql'), 'utf8')),
    documents: [],
    plugins: [{ typescript: {} }, { resolvers: {} }],
    pluginMap: {
      typescript: require('@graphql-codegen/typescript'),
      resolvers: require('@graphql-codegen/typescript-resolvers'),
    },
    config: { useTypeImports: true, mappers: { Rental: '../src/db.ts#RentalRow' } },
  });
  mkdirSync(here('work'), { recursive: true });
  writeFileSync(here('work/resolver-types.ts'), types);
}
