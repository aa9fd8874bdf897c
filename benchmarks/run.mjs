// Usage: npm run bench -- [--rounds 5] [words that a case's name must hold]
//
// A file in suites/ exports `cases`: { name, variants, ratios }. A variant is a function that sets
// up and returns `run`, one timed iteration. `run(true)` must equal the other variants', and
// `run.notes()` may add figures. A ratio is [variant, beside, atMost?, figure = 'ms'], where
// `atMost` is a number or a map by Node major. A case may set `skip`, `iterations` (a fixed count,
// for slow ones) or `sameResults: false`.
import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { version } from 'graphql';

const { values, positionals: words } = parseArgs({
  options: { rounds: { type: 'string', default: '5' } },
  allowPositionals: true,
});
const rounds = Number(values.rounds);
const nodeMajor = parseInt(process.versions.node);

const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
const show = (number) => String(Number(number.toPrecision(3)));

function measure(suite, { name, variants, sameResults = true }) {
  const samples = Object.fromEntries(Object.keys(variants).map((variant) => [variant, []]));
  for (let round = 0; round < rounds; round++) {
    const order = round % 2 === 0 ? Object.keys(variants) : Object.keys(variants).toReversed();
    for (const variant of order) {
      const output = execFileSync(
        process.execPath,
        [join(import.meta.dirname, 'worker.mjs'), suite, name, variant],
        { env: { ...process.env, NODE_ENV: 'production' }, encoding: 'utf8' },
      );
      samples[variant].push(JSON.parse(output.trim().split('\n').at(-1)));
    }
  }
  const digests = new Set(Object.values(samples).flatMap((list) => list.map((one) => one.digest)));
  if (sameResults && digests.size > 1) throw new Error(`The variants of "${name}" disagree.`);
  return samples;
}

function report({ name, ratios = [] }, samples) {
  console.log(`\n${name}`);
  for (const [variant, list] of Object.entries(samples)) {
    const figures = Object.keys(list[0].figures).map(
      (figure) => `${figure} ${show(median(list.map((one) => one.figures[figure])))}`,
    );
    console.log(`  ${variant.padEnd(28)} ${figures.join('  ')}`);
  }
  for (const [ours, beside, targets, figure = 'ms'] of ratios) {
    const each = samples[ours].map(
      (one, round) => one.figures[figure] / samples[beside][round].figures[figure],
    );
    const target = typeof targets === 'object' ? targets?.[nodeMajor] : targets;
    const verdict =
      target === undefined
        ? ''
        : `  target ${target}: ${median(each) <= target ? 'met' : 'MISSED'}`;
    const spread = `${show(Math.min(...each))} to ${show(Math.max(...each))}`;
    console.log(`  ${ours} / ${beside}, ${figure}: ${show(median(each))} (${spread})${verdict}`);
  }
}

console.log(
  `Node ${process.versions.node}, graphql ${version}, ${cpus().length} x ${cpus()[0].model}, ${rounds} rounds`,
);
for (const suite of readdirSync(join(import.meta.dirname, 'suites'))) {
  const { cases } = await import(`./suites/${suite}`);
  for (const one of cases) {
    if (!one.skip && words.every((word) => one.name.includes(word)))
      report(one, measure(suite, one));
  }
}
