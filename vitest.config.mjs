import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { isFullMatrix } from './test/support/matrix.ts';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

/** These change the process for good, or need one that nothing has used, so each gets its own. */
const ISOLATED = [
  // OpenTelemetry's instrumentations patch other modules.
  'test/backend-calls/{client-spans,dataloader-spans,http2}.test.ts',
  // No monitor may have watched HTTP, and no server may have installed useLoaders().
  'test/backend-calls/channels.test.ts',
  'test/loaders/misuse.test.ts',
  // A second copy of our modules.
  'packages/core/**/clock.test.ts',
  'test/api/report.test.ts',
];

/** Each takes seconds to start PGlite or several servers, so they run only in the full matrix. */
const SLOW = [
  'examples/rentals/test/schema.test.ts',
  'test/docs/{getting-started,loaders}.test.ts',
];

const project = (name, isolate, files) => ({
  extends: true,
  test: { name, isolate, provide: { isIsolated: isolate }, ...files },
});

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
    projects: [
      // One process loads and warms up graphql, Yoga and our modules once for all of its files.
      project('shared', false, {
        include: ['{packages,examples,test}/**/*.test.ts'],
        exclude: isFullMatrix ? ISOLATED : [...ISOLATED, ...SLOW],
      }),
      project('isolated', true, { include: ISOLATED }),
    ],
    setupFiles: [here('test/support/setup.ts')],
    execArgv: [
      // Optimizing PGlite's WebAssembly takes longer than the tests that use it.
      '--liftoff-only',
      // Tests make much garbage, so collect it less often.
      '--min-semi-space-size=64',
      '--max-semi-space-size=64',
      '--initial-old-space-size=1000',
      '--single-threaded-gc',
    ],
    exclude: ['**/node_modules/**', 'test/stacks/**'],
    testTimeout: 30_000,
    hookTimeout: 60_000,
  },
});
