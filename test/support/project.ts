import { spawnSync } from 'node:child_process';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';

const HOST = ['graphql', '@envelop/core', '@graphql-tools/utils', '@types/node'];

export function locate(name) {
  const folders = createRequire(import.meta.url).resolve.paths(name);
  return folders.map((folder) => join(folder, name)).find(existsSync);
}

/** A project outside the checkout, with the built package, its peers and `packages` alone. */
export function createProject(packages) {
  const project = mkdtempSync(join(tmpdir(), 'sluice-runner-'));
  onTestFinished(() => rmSync(project, { recursive: true, force: true }));
  writeFileSync(join(project, 'package.json'), '{}');
  for (const part of ['package.json', 'dist', 'types']) {
    const target = join(project, 'node_modules/graphql-sluice', part);
    cpSync(join(import.meta.dirname, '../..', part), target, { recursive: true });
  }
  for (const name of [...HOST, ...packages]) {
    const link = join(project, 'node_modules', name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(locate(name), link);
  }
  return project;
}

export function run(cwd, ...args) {
  return spawnSync(process.execPath, args, { cwd, encoding: 'utf8' });
}
