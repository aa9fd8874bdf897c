import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { createProject, run } from '../support/project.ts';
import { codeBlocks } from './extract.ts';

const blocks = codeBlocks(readFileSync('docs/getting-started.md', 'utf8'));

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Starts the page's server, asks it once, and lets `check` see the answer and the console. */
async function ask(project, query, check) {
  const server = spawn(process.execPath, ['server.mjs'], { cwd: project });
  const exited = once(server, 'exit');
  let printed = '';
  for (const stream of [server.stdout, server.stderr])
    stream.on('data', (text) => (printed += text));
  try {
    await vi.waitFor(() => expect(printed).toContain('/graphql'), 30_000);
    const response = await fetch(printed.trim(), {
      method: 'POST',
      headers: { 'content-type': 'application/json', connection: 'close' },
      body: JSON.stringify({ query }),
    });
    const answer = await response.json();
    await vi.waitFor(() => check(answer, printed), 5000);
  } finally {
    server.kill();
    await exited;
  }
}

const withAnyTimes = (name, value) =>
  name === 'startOffset' || name === 'duration' ? expect.any(Number) : value;

test('each step gives the output that the page shows', { timeout: 180_000 }, async () => {
  const project = createProject(['graphql-yoga']);
  const port = await freePort();
  const write = (text) =>
    writeFileSync(join(project, /^\/\/ (\S+)/.exec(text)[1]), text.replaceAll('4000', port));
  const checks = {
    text: (shown) => (_, printed) => expect(printed).toContain(shown),
    json: (shown) => (answer) => expect(answer).toMatchObject(JSON.parse(shown, withAnyTimes)),
  };
  for (const [at, { language, text }] of blocks.entries()) {
    if (language === 'js') write(text);
    if (language !== 'graphql') continue;
    const shown = blocks[at + 1];
    await ask(project, text, checks[shown.language](shown.text));
  }

  const runTests = () => run(project, '--test', '--test-reporter=spec');
  const [passed, failed] = blocks.slice(-2).map(({ text }) => text.trim().split('\n'));
  expect(runTests()).toMatchObject({ status: 0, stdout: expect.stringContaining(passed[0]) });
  write(blocks.find(({ text }) => text.startsWith('// author.mjs')).text);
  const { status, stdout } = runTests();
  expect([status, failed.filter((line) => !stdout.includes(line))]).toEqual([1, []]);
});
