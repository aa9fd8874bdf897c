import { spawnSync } from 'node:child_process';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';

const here = import.meta.dirname;
const HOST = ['graphql', '@envelop/core', '@graphql-tools/utils', '@types/node'];
const SLOW = 180_000;

function locate(name) {
  const folders = createRequire(import.meta.url).resolve.paths(name);
  return folders.map((folder) => join(folder, name)).find(existsSync);
}

/** A project outside the checkout, with the built package, its peers and `packages` alone. */
function createProject(packages) {
  const project = mkdtempSync(join(tmpdir(), 'sluice-runner-'));
  onTestFinished(() => rmSync(project, { recursive: true, force: true }));
  writeFileSync(join(project, 'package.json'), '{}');
  for (const part of ['package.json', 'dist']) {
    const target = join(project, 'node_modules/graphql-sluice', part);
    cpSync(join(here, '../..', part), target, { recursive: true });
  }
  for (const name of [...HOST, ...packages]) {
    const link = join(project, 'node_modules', name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(locate(name), link);
  }
  return project;
}

function run(cwd, ...args) {
  return spawnSync(process.execPath, args, { cwd, encoding: 'utf8' });
}

test('the matchers work in Jest', { timeout: SLOW }, () => {
  const project = createProject([]);
  cpSync(join(here, 'runners/jest.cjs'), join(project, 'matchers.test.js'));
  const jest = join(locate('jest'), 'bin/jest.js');
  const { stdout, stderr } = run(project, jest, '--json', '--no-watchman', '--transform={}');
  expect(JSON.parse(stdout), stderr).toMatchObject({ success: true, numPassedTests: 3 });
});

test.each([
  ['Vitest', ['vitest'], "import { expect } from 'vitest';", ['a.mts']],
  ['@types/jest', ['@types/jest'], '/// <reference types="jest" />', ['a.mts', 'b.cts']],
  [
    '@jest/globals',
    ['@jest/globals', 'expect'],
    "import { expect } from '@jest/globals';",
    ['a.mts', 'b.cts'],
  ],
])(
  'the matchers are typed with %s alone',
  (_, packages, header, files) => {
    const project = createProject(packages);
    const source = `${header}\n${readFileSync(join(here, 'runners/types.ts'), 'utf8')}`;
    for (const file of files) writeFileSync(join(project, file), source);
    const flags = '--strict --noEmit --module nodenext --types node'.split(' ');
    const { stdout, status } = run(
      project,
      join(locate('typescript'), 'bin/tsc'),
      ...flags,
      ...files,
    );
    expect({ stdout, status }).toEqual({ stdout: '', status: 0 });
  },
  SLOW,
);
