// Tests the built package on Bun, Deno and Cloudflare Workers. Words after it go to `node --test`.
import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { node24 } from '../../../scripts/node24.mjs';

const here = import.meta.dirname;
execFileSync(process.execPath, [join(here, '../../../scripts/install.mjs'), here], {
  stdio: 'inherit',
});

// Miniflare needs Node 22.
const args = ['--test', '--test-reporter=spec', ...process.argv.slice(2), join(here, 'checks.mjs')];
process.exitCode = spawnSync(node24(), args, { stdio: 'inherit' }).status ?? 1;
