import { readFileSync } from 'node:fs';
import { defineConfig } from 'tsdown';

const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));
const plugins = Object.keys(exports)
  .map((subpath) => subpath.slice('./'.length))
  .filter((name) => name !== '' && name !== 'package.json');

export default defineConfig({
  entry: {
    index: 'src/index.ts',
    ...Object.fromEntries(plugins.map((name) => [name, `packages/${name}/src/index.ts`])),
    loaders: 'src/loaders.ts',
  },
  format: ['esm', 'cjs'],
  platform: 'node',
  target: 'node20',
  fixedExtension: false,
  dts: { eager: true },
  logLevel: 'warn',
});
