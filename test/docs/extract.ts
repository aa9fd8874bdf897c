import { execFile } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

export function codeBlocks(markdown) {
  return Array.from(markdown.matchAll(/^```(\w*)\n(.*?)^```/gms), ([, language, text]) => ({
    language,
    text,
  }));
}

/** Writes files where they can import the project's packages, and gives their folder. */
export function extract(name, files) {
  const folder = join(import.meta.dirname, 'extracted', name);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  for (const [file, text] of Object.entries(files)) writeFileSync(join(folder, file), text);
  return folder;
}

export function typeErrorsIn(folder) {
  // The built types are what a reader gets, and the sources would all be checked again.
  const paths = {
    'graphql-sluice': ['../../../../dist/index.d.ts'],
    'graphql-sluice/*': ['../../../../dist/*.d.ts'],
  };
  const config = {
    extends: '../../../../tsconfig.json',
    compilerOptions: { paths },
    include: ['*.ts'],
    exclude: [],
  };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(config));
  return new Promise((resolve) => {
    execFile('node_modules/.bin/tsc', ['-p', folder], (error, stdout) =>
      resolve(stdout || (error ?? '')),
    );
  });
}
