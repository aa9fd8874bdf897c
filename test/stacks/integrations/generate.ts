import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';

// Vite would give this file a second copy of graphql.
const require = createRequire(import.meta.url);
const here = (path) => new URL(path, import.meta.url);

export async function setup() {
  generatePrismaClient();
  await generateResolverTypes();
}

function generatePrismaClient() {
  // Only migrations run the schema engine. Told that there is one, Prisma downloads none.
  const env = {
    ...process.env,
    CHECKPOINT_DISABLE: '1',
    PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
  };
  const args = [
    'node_modules/prisma/build/index.js',
    'generate',
    '--schema',
    'src/schema.prisma',
    '--no-hints',
  ];
  execFileSync(process.execPath, args, { cwd: here('.'), env });
}

/** The types that `src/codegen.ts` is checked against. */
async function generateResolverTypes() {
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
