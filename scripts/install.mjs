// Installs a private package (the tests' or the benchmarks' dependencies) unless it is up to date.
import { execSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { join } from 'node:path';

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

for (const directory of process.argv.slice(2)) {
  const installedAt = changedAt(join(directory, 'node_modules/.package-lock.json'));
  // npm writes the two files in either order, moments apart.
  if (installedAt + 5000 > changedAt(join(directory, 'package-lock.json'))) continue;
  execSync('npm ci --no-audit --no-fund --loglevel=error', { cwd: directory, stdio: 'inherit' });
}
