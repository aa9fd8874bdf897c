import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';

const prefix = resolve(import.meta.dirname, '../node_modules/.cache/node24');

/** This Node if it is 24 or later, and otherwise conda-forge's Node 24, which it installs once. */
export function node24() {
  if (Number.parseInt(process.versions.node) >= 24) return process.execPath;
  const node = join(prefix, 'bin/node');
  if (existsSync(node)) return node;
  const { status, error } = spawnSync(
    'micromamba',
    ['create', '-qy', '-p', prefix, '--override-channels', '-c', 'conda-forge', 'nodejs=24'],
    { stdio: 'inherit' },
  );
  if (status === 0) return node;
  throw new Error(
    'This needs Node 24. Run it with that, or have micromamba on the path to install it.',
    {
      cause: error ?? `micromamba exited with ${status}`,
    },
  );
}
