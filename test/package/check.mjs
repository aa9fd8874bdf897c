// Installs the package outside the checkout, from a tarball and from git, and uses it there.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { copyFileSync, cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

const root = resolve(import.meta.dirname, '../..');
const scratch = mkdtempSync(join(tmpdir(), 'sluice-package-'));
const { devDependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const HOST = ['graphql', 'graphql-yoga', '@envelop/core', '@types/node'].map(
  (name) => `${name}@${devDependencies[name]}`,
);

function run(cwd, command, ...args) {
  return execFileSync(command, args, {
    cwd,
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
  });
}

function consume(name, specifier) {
  const project = join(scratch, name);
  cpSync(join(import.meta.dirname, 'consumer'), project, { recursive: true });
  writeFileSync(join(project, 'package.json'), '{ "private": true }');
  const install = (...names) =>
    run(project, 'npm', 'install', '--no-audit', '--no-fund', '--loglevel=error', ...names);
  const passes = (script) => assert.equal(run(project, process.execPath, script), 'passed\n');
  install(specifier, ...HOST);
  passes('esm.mjs');
  passes('commonjs.cjs');
  install(`dataloader@${devDependencies.dataloader}`);
  passes('dataloader.mjs');
  const typed = ['types.mts', 'types.cts'];
  for (const file of typed) copyFileSync(join(project, 'types.ts'), join(project, file));
  const flags = '--strict --noEmit --skipLibCheck --module nodenext --types node'.split(' ');
  run(project, join(root, 'node_modules/.bin/tsc'), ...flags, ...typed);
  console.log(`Installed from ${name}: ESM, CommonJS, both at once and the types all work.`);
}

try {
  const packed = run(root, 'npm', 'pack', '--silent', '--pack-destination', scratch);
  const tarball = join(scratch, packed.trim().split('\n').at(-1));
  const tools = join(root, 'test/node_modules/.bin');
  run(root, join(tools, 'publint'), '--strict', tarball);
  run(root, join(tools, 'attw'), tarball);
  consume('tarball', tarball);
  consume('git', `git+file://${root}`);
} catch (error) {
  console.error(error.stdout ?? '');
  throw error;
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
