// Runs the tests of slow validation on the lowest peer versions, whose rules are the slowest.
import { resolve } from 'node:path';
import { node24 } from './node24.mjs';
import { runOnStack } from './stacks.mjs';

const vitest = resolve(import.meta.dirname, '../node_modules/vitest/vitest.mjs');
const args = [vitest, 'run', 'test/stack.test.ts', 'test/limits/validation.test.ts'];

process.exitCode =
  runOnStack('lowest16', process.execPath, args) || runOnStack('lowest17', node24(), args);
