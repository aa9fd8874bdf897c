import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { createYoga } from 'graphql-yoga';
import { expect, onTestFinished, test } from 'vitest';
import { schema as codegen } from './src/codegen.ts';
import { calls } from './src/db.ts';
import { sluice } from './src/plugins.ts';
import { schema as pothos } from './src/pothos.ts';
import { listen, post } from './support.ts';

test('every stack compiles against the built types', { timeout: 180_000 }, async () => {
  const tsc = join(import.meta.dirname, '../../../node_modules/typescript/bin/tsc');
  const outcome = await new Promise((resolve) => {
    execFile(process.execPath, [tsc, '-p', import.meta.dirname], (error, stdout) =>
      resolve([stdout, error]),
    );
  });
  expect(outcome).toEqual(['', null]);
});

test.each(Object.entries({ codegen, pothos }))(
  '%s batches its non-null fields',
  async (_, schema) => {
    const { url, close } = await listen(createYoga({ schema, plugins: sluice() }));
    onTestFinished(close);
    calls.length = 0;
    const row = (id, count) => {
      const owner = { name: `User ${id}` };
      return { owner, loadedOwner: owner, bookingCount: count, loadedCount: count };
    };
    expect(
      await post(
        url,
        '{ rentals { owner { name } loadedOwner { name } bookingCount loadedCount } }',
      ),
    ).toEqual({ data: { rentals: [row(1, 10), row(2, 0), row(1, 30)] } });
    expect(calls.map(({ log, ids }) => [log.loader, ids])).toEqual([
      ['users', [1, 2]],
      ['counts', [1, 2, 3]],
    ]);
  },
);
