import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

export default defineConfig({
  resolve: {
    alias: [
      // Vite would pick another build of graphql than Node does, and the two reject each other's types.
      { find: /^graphql$/, replacement: createRequire(import.meta.url).resolve('graphql') },
      { find: /^graphql-sluice$/, replacement: here('src/index.ts') },
      {
        find: /^graphql-sluice\/dataloader$/,
        replacement: here('packages/loaders/src/dataloader/index.ts'),
      },
      { find: /^(?:graphql-sluice|@sluice)\/(.+)$/, replacement: here('packages/$1/src/index.ts') },
    ],
  },
  test: {
    include: ['{packages,examples,test}/**/*.test.ts'],
    exclude: ['**/node_modules/**', 'test/stacks/**'],
    testTimeout: 30_000,
    hookTimeout: 60_000,
  },
});
