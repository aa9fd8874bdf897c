import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { isFullMatrix } from '../support/matrix.ts';
import { createProject, locate, run } from '../support/project.ts';

const SLOW = { timeout: 180_000 };

/** Prints the batches that the harness saw, which it does only for our subclass. */
const SCENARIO = `
  async function batches() {
    const users = new DataLoader(async (ids) => ids, { name: 'users' });
    const schema = buildSchema('type Query { a: Int, b: Int }');
    for (const field of Object.values(schema.getQueryType().getFields())) {
      field.resolve = () => users.load(field.name.charCodeAt(0));
    }
    const result = await createHarness({ schema, plugins: [useLoaders()] }).execute('{ a b }');
    return JSON.stringify(result.batches);
  }`;
const SEEN = '[{"loader":"users","size":2,"fields":["Query.a","Query.b"]}]';

const required = (name) => `
  const DataLoader = require('${name}');
  const { buildSchema } = require('graphql');
  const { useLoaders } = require('graphql-sluice');
  const { createHarness } = require('graphql-sluice/testing');
  ${SCENARIO}`;
const imported = (name) =>
  required(name).replace(/const (.+) = require\((.+)\)/g, 'import $1 from $2');

function projectWith(files, packages = []) {
  const project = createProject(['dataloader', ...packages]);
  for (const [name, text] of Object.entries(files)) writeFileSync(join(project, name), text);
  return project;
}

test.each([
  ['main.cjs', required],
  ['main.mjs', imported],
])('it works from %s', (file, source) => {
  const text = `${source('graphql-sluice/dataloader')} batches().then(console.log);`;
  const { stdout, stderr } = run(projectWith({ [file]: text }), file);
  expect(stdout.trim(), stderr).toBe(SEEN);
});

test("it works as a bundler's alias", SLOW, () => {
  const project = projectWith({
    'main.mjs': `${imported('dataloader')} batches().then(console.log);`,
    'build.cjs': `require(${JSON.stringify(locate('esbuild'))}).buildSync({
      entryPoints: ['main.mjs'], outfile: 'out.cjs', bundle: true, platform: 'node',
      external: ['graphql'], alias: { dataloader: 'graphql-sluice/dataloader' },
    });
    require('./out.cjs');`,
  });
  const { stdout, stderr } = run(project, 'build.cjs');
  expect(stdout.trim(), stderr).toBe(SEEN);
});

const check = `test('batches', async () => expect(await batches()).toBe('${SEEN}'));`;

test.runIf(isFullMatrix)('it works as an alias in Jest', SLOW, () => {
  const project = projectWith({
    'a.test.js': required('dataloader') + check,
    'jest.config.json': '{ "moduleNameMapper": { "^dataloader$": "graphql-sluice/dataloader" } }',
  });
  const jest = join(locate('jest'), 'bin/jest.js');
  const { stdout, stderr } = run(project, jest, '--json', '--no-watchman', '--transform={}');
  expect(JSON.parse(stdout), stderr).toMatchObject({ success: true, numPassedTests: 1 });
});

test.runIf(isFullMatrix)('it works as an alias in Vitest', SLOW, () => {
  const project = projectWith({
    'a.test.mjs': imported('dataloader') + check,
    'vitest.config.mjs': `import { createRequire } from 'node:module';
      const graphql = createRequire(import.meta.url).resolve('graphql');
      export default { test: { globals: true, alias: { graphql, dataloader: 'graphql-sluice/dataloader' } } };`,
  });
  const { stdout, stderr } = run(
    project,
    join(locate('vitest'), 'vitest.mjs'),
    'run',
    '--reporter=json',
  );
  expect(JSON.parse(stdout), stderr).toMatchObject({ success: true, numPassedTests: 1 });
});

test.runIf(isFullMatrix)("it has the original's types", SLOW, () => {
  const source = `
    import DataLoader, { type BatchLoadFn } from 'graphql-sluice/dataloader';
    import Original from 'dataloader';
    const fetch: BatchLoadFn<number, string> = async (ids) => ids.map(String);
    const options: DataLoader.Options<number, string> = { maxBatchSize: 2 };
    class Users extends DataLoader<number, string> {}
    export const original: Original<number, string> = new Users(fetch, options);
    export const ours: DataLoader<number, string> = new Original(fetch);
    // @ts-expect-error the key is a number
    ours.load('1');`;
  const project = projectWith({ 'a.mts': source, 'b.cts': source });
  const flags =
    '--strict --noEmit --skipDefaultLibCheck --module nodenext --types node a.mts b.cts'.split(' ');
  const { stdout, status } = run(project, join(locate('typescript'), 'bin/tsc'), ...flags);
  expect({ stdout, status }).toEqual({ stdout: '', status: 0 });
});
