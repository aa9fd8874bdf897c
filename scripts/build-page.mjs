// Bundles the inspector's page into a module of strings, so that a server reads no file to send it
// and no user's bundler rewrites its script.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { Rolldown } from 'tsdown';

const PAGE = 'packages/monitor/page';
const TARGET = 'packages/monitor/src/inspector/page.generated.ts';

const read = (path) => readFileSync(path, 'utf8');

export async function buildPage() {
  const { output } = await Rolldown.build({
    input: `${PAGE}/main.tsx`,
    platform: 'browser',
    tsconfig: `${PAGE}/tsconfig.json`,
    write: false,
    output: { format: 'esm', minify: true },
  });
  const script = `/* Includes Preact.\n${read('node_modules/preact/LICENSE')}*/\n${output[0].code}`;
  if (/<\/script|<!--/i.test(script)) throw new Error("The page's script cannot be inlined.");
  const sheets = readdirSync(`${PAGE}/styles`).toSorted();
  const style = sheets
    .map((name) => read(`${PAGE}/styles/${name}`))
    .join('')
    .replace(/\s*\n\s*/g, ' ');
  const lines = Object.entries({ SCRIPT: script, STYLE: style }).map(
    // A browser hashes the script for its policy with every line ending as \n.
    ([name, text]) =>
      `export const ${name}: string = ${JSON.stringify(text.replaceAll('\r', ''))};\n`,
  );
  writeFileSync(TARGET, `// Made from ${PAGE} by "npm run build".\n${lines.join('')}`);
}
