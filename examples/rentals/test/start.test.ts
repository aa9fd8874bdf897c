import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { isFullMatrix } from '../../../test/support/matrix.ts';

function start(port) {
  // Optimizing PGlite's WebAssembly takes longer than this test.
  const args = ['--liftoff-only', '--import', 'tsx', 'examples/rentals/src/main.ts'];
  const child = spawn(process.execPath, args, {
    env: { ...process.env, PORT: String(port), DATABASE_URL: '' },
  });
  onTestFinished(() => void child.kill());
  return child;
}

test.runIf(isFullMatrix)(
  'it prints a curl line that works, and says plainly when the port is taken',
  { timeout: 120_000 },
  async () => {
    const printed = String(await once(start(0).stdout, 'data'));
    const [, url, body] = /curl -s (\S+) .* -d '(.+)'/.exec(printed);
    const response = await fetch(url, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body,
    });
    expect((await response.json()).extensions.sqlStatements).toBe(4);

    const { port } = new URL(url);
    const second = start(port);
    const [complaint, [code]] = await Promise.all([
      once(second.stderr, 'data'),
      once(second, 'exit'),
    ]);
    expect([String(complaint), code]).toEqual([
      expect.stringContaining(`Port ${port} is already in use.`),
      1,
    ]);
  },
);
