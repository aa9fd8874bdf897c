import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { post } from './support.ts';

test('the Apollo Server example batches', async () => {
  const child = spawn(process.execPath, ['--import', 'tsx', 'examples/apollo/src/main.ts'], {
    cwd: join(import.meta.dirname, '../../..'),
    env: { ...process.env, PORT: '0' },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  onTestFinished(() => void child.kill());
  let printed = '';
  child.stdout.on('data', (text) => (printed += text));
  const [, url, query] = await vi.waitUntil(() => /Ask (\S+) for (.+)\n/.exec(printed), 25_000);
  expect((await post(url, query)).data.rentals).toHaveLength(3);
  await vi.waitFor(() => expect(printed).toContain('One fetch for users 1, 2, 3'));
});
