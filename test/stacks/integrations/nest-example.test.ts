import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { post } from './support.ts';

test('the NestJS example batches, and shows its operation in the inspector', async () => {
  const child = spawn(process.execPath, ['--import', 'tsx', 'main.ts'], {
    cwd: join(import.meta.dirname, '../../../examples/nest'),
    // The example's dependencies are all installed here.
    env: { ...process.env, PORT: '0', NODE_PATH: join(import.meta.dirname, 'node_modules') },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  onTestFinished(() => void child.kill());
  let printed = '';
  child.stdout.on('data', (text) => (printed += text));
  await vi.waitFor(() => expect(printed).toContain('/inspector'), 25_000);
  const [, url, query, inspector] = /Ask (\S+) for (.+), then see (\S+)/.exec(printed);

  const rentals = [1, 2, 3].map((id) => ({ owner: { name: `User ${id}` } }));
  expect(await post(url, query)).toEqual({ data: { rentals } });
  await vi.waitFor(() => expect(printed).toContain('One fetch for users 1, 2, 3'));
  const { operations } = await (await fetch(`${inspector}?data=overview`)).json();
  expect(operations).toHaveLength(1);
});
