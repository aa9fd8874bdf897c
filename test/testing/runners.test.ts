import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { isFullMatrix } from '../support/matrix.ts';
import { createProject, locate, run } from '../support/project.ts';

const here = import.meta.dirname;
const SLOW = 180_000;

test('the matchers work in Jest', { timeout: SLOW }, () => {
  const project = createProject([]);
  cpSync(join(here, 'runners/jest.cjs'), join(project, 'matchers.test.js'));
  const jest = join(locate('jest'), 'bin/jest.js');
  const { stdout, stderr } = run(project, jest, '--json', '--no-watchman', '--transform={}');
  expect(JSON.parse(stdout), stderr).toMatchObject({ success: true, numPassedTests: 3 });
});

test.runIf(isFullMatrix).each([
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
      '--skipDefaultLibCheck',
      ...files,
    );
    expect({ stdout, status }).toEqual({ stdout: '', status: 0 });
  },
  SLOW,
);
