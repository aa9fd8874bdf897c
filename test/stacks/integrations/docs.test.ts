import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';

const read = (...path) => readFileSync(join(import.meta.dirname, ...path), 'utf8');
const unindented = (code) => `\n${code.replace(/^ +/gm, '')}`;

test('each code block of the integrations page is whole lines of a tested file', () => {
  const sources = readdirSync(join(import.meta.dirname, 'src')).map((name) =>
    unindented(read('src', name)),
  );
  const page = read('../../../docs/integrations.md');
  const blocks = Array.from(page.matchAll(/^```\w+\n(.*?)^```/gms), ([, code]) => code);
  expect(blocks).not.toEqual([]);
  expect(
    blocks.filter((code) => !sources.some((source) => source.includes(unindented(code)))),
  ).toEqual([]);
});
