import { readFileSync } from 'node:fs';
import { defineConfig } from 'tsdown';

const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));
const plugins = Object.keys(exports)
  .map((subpath) => subpath.slice('./'.length))
  .filter((name) => name !== '' && name !== 'package.json');

const typed = {
  index: 'src/index.ts',
  ...Object.fromEntries(plugins.map((name) => [name, `packages/${name}/src/index.ts`])),
  loaders: 'src/loaders.ts',
};

export default defineConfig({
  entry: { ...typed, dataloader: 'packages/loaders/src/dataloader/index.ts' },
  deps: { neverBundle: ['#dataloader'] },
  format: ['esm', 'cjs'],
  platform: 'node',
  target: 'node20',
  fixedExtension: false,
  // The types of the DataLoader subclass are in `types/`. A wider pattern would make every module
  // an entry, and another index.ts would take the name index.d.ts.
  dts: { eager: true, entry: Object.values(typed) },
  checks: { pluginTimings: false },
});
