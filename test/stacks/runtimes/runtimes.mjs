import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { convertV4MiniflareOptions, Miniflare } from 'miniflare';

const here = import.meta.dirname;
const root = join(here, '../../..');

/** A user's project: the server, and the built package in `node_modules`. Peers resolve from above. */
export function createProject(backendUrl) {
  mkdirSync(join(here, 'work'), { recursive: true });
  const project = mkdtempSync(join(here, 'work', 'run-'));
  cpSync(join(here, 'server'), project, { recursive: true });
  for (const name of ['package.json', 'dist']) {
    cpSync(join(root, name), join(project, 'node_modules/graphql-sluice', name), {
      recursive: true,
    });
  }
  writeFileSync(join(project, 'settings.mjs'), `export const BACKEND = '${backendUrl}';`);
  writeFileSync(join(project, 'package.json'), '{ "type": "module" }');
  // Bun and esbuild would follow the paths of the root's one to the sources.
  writeFileSync(join(project, 'tsconfig.json'), '{}');
  return project;
}

async function startProgram(project, program, args, print) {
  const env = {
    HOME: project,
    NO_COLOR: '1',
    DO_NOT_TRACK: '1',
    DENO_NO_UPDATE_CHECK: '1',
    DENO_DIR: join(project, 'deno-cache'),
  };
  const child = spawn(join(here, 'node_modules', program), args, { cwd: project, env });
  const closed = once(child, 'close');
  let output = '';
  const port = await new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding('utf8').on('data', (text) => {
        print(text);
        const found = /port (\d+)\./.exec((output += text));
        if (found) resolve(found[1]);
      });
    }
    closed.then(() => reject(new Error(`${program} did not start:\n${output}`)), reject);
  });
  return {
    url: `http://127.0.0.1:${port}`,
    async stop() {
      child.kill();
      await closed;
    },
  };
}

async function startWorker(project, settings, print) {
  const { outputFiles } = await build({
    entryPoints: [join(project, 'worker.mjs')],
    bundle: true,
    write: false,
    format: 'esm',
    conditions: ['workerd', 'worker', 'browser'],
    external: ['node:*'],
  });
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      cf: false,
      telemetry: { enabled: false },
      host: '127.0.0.1',
      modules: true,
      script: outputFiles[0].text,
      ...settings,
      compatibilityFlags: ['nodejs_compat'],
      handleStructuredLogs: ({ message }) => print(`${message}\n`),
    }),
  );
  const stop = () => miniflare.dispose();
  try {
    return { url: (await miniflare.ready).origin, stop };
  } catch (error) {
    await stop().catch(() => {});
    throw error;
  }
}

const DENO_ARGS = ['run', '--no-remote', '--allow-net=127.0.0.1', '--allow-env', 'deno.mjs'];

// The programs themselves: Deno's launcher in `.bin` would not pass a signal on.
export const runtimes = [
  {
    name: 'Bun',
    reportsFetch: true,
    start: (project, print) =>
      startProgram(project, 'bun/bin/bun.exe', ['--no-install', 'bun.mjs'], print),
  },
  {
    name: 'Deno',
    start: (project, print) => startProgram(project, 'deno/deno', DENO_ARGS, print),
  },
  ...Object.entries({
    'at 2024-09-23': { compatibilityDate: '2024-09-23' },
    'at 2026-12-08': { compatibilityDate: '2026-12-08' },
    'with a stopped clock': { compatibilityDate: '2026-12-08', bindings: { STOPS_CLOCK: true } },
  }).map(([name, settings]) => ({
    name: `Workers ${name}`,
    isWorkers: true,
    start: (project, print) => startWorker(project, settings, print),
  })),
];
