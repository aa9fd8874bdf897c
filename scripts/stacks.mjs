// A module finds the nearest graphql above it, so the tree is mirrored below a stack's packages.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, linkSync, mkdirSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { delimiter, dirname, join, resolve } from 'node:path';

const root = resolve(import.meta.dirname, '..');
const LEFT_OUT = new Set(['.git', 'node_modules', 'test/stacks']);

function mirror(path, target, stack) {
  mkdirSync(join(target, path), { recursive: true });
  for (const entry of readdirSync(join(root, path), { withFileTypes: true })) {
    const inner = join(path, entry.name);
    if (LEFT_OUT.has(inner) || entry.isSymbolicLink() || isFrom(stack, inner)) continue;
    if (entry.isDirectory()) mirror(inner, target, stack);
    else linkSync(join(root, inner), join(target, inner));
  }
}

function isFrom(stack, path) {
  const name = /^(?:test|benchmarks)\/node_modules\/((?:@[^/]+\/)?[^@/.][^/]*)$/.exec(path)?.[1];
  return name !== undefined && existsSync(join(stack, 'node_modules', name));
}

function install(name) {
  const stack = join(root, 'test/stacks', name);
  execFileSync(process.execPath, [join(root, 'scripts/install.mjs'), stack], { stdio: 'inherit' });
  return stack;
}

/** Runs `node` on the packages of a folder in test/stacks, and returns its exit code. */
export function runOnStack(name, node, args) {
  const stack = install(name);
  mkdirSync(join(stack, 'work'), { recursive: true });
  const work = mkdtempSync(join(stack, 'work', 'run-'));
  try {
    mirror('', work, stack);
    const PATH = dirname(node) + delimiter + process.env.PATH;
    const env = { ...process.env, PATH, EXPECT_STACK: name };
    return spawnSync(node, args, { cwd: work, stdio: 'inherit', env }).status ?? 1;
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
}
