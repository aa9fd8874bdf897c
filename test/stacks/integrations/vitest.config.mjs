import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const dist = fileURLToPath(new URL('../../../dist/', import.meta.url));

// With a key in the environment, Apollo Server would report its usage.
delete process.env.APOLLO_KEY;

export default defineConfig({
  resolve: {
    alias: [
      // Vite would pick another build of graphql than Node does, and the two reject each other's types.
      { find: /^graphql$/, replacement: createRequire(import.meta.url).resolve('graphql') },
      { find: /^graphql-sluice$/, replacement: `${dist}index.js` },
      { find: /^graphql-sluice\/(.+)$/, replacement: `${dist}$1.js` },
    ],
  },
  test: {
    // Node loads the build itself, as it does for a user.
    server: { deps: { external: [new RegExp(dist.replace(/[^\w/]/g, '\\$&'))] } },
    globalSetup: './generate.ts',
    testTimeout: 30_000,
    hookTimeout: 60_000,
  },
});
