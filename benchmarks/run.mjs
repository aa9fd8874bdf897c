// Usage: npm run bench -- [--rounds 3] [words that a case's name must hold]
//
// A file in suites/ exports `cases`: { name, variants, ratios }. A variant is a function that sets
// up and returns `run`, one timed iteration. `run(true)` must equal the other variants', and
// `run.notes()` may add figures. A ratio is [variant, beside, figure = 'ms']. A case may set `skip`,
// `iterations` (fewer turns, for slow ones) or `sameResults: false`. A file may export its number
// of `rounds`.
import { fork } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { version } from 'graphql';

const { values, positionals: words } = parseArgs({
  options: { rounds: { type: 'string' } },
  allowPositionals: true,
});

const WARM_UP_MS = 1200;
const TURN_MS = 80;
const TURNS = 15;

const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
const show = (number) => String(Number(number.toPrecision(3)));

function reply(worker, message) {
  if (message) worker.send(message);
  return new Promise((resolve, reject) => {
    const onExit = () =>
      reject(new Error(`This variant failed: ${worker.spawnargs.slice(2).join(' / ')}`));
    worker.once('exit', onExit).once('message', (answer) => {
      worker.off('exit', onExit);
      resolve(answer);
    });
  });
}

/** Fresh processes take short turns, so that a change in the machine's speed hits them all alike. */
async function measureRound(suite, { name, variants, iterations, sameResults = true }) {
  const entrants = [];
  for (const variant of Object.keys(variants)) {
    const worker = fork(join(import.meta.dirname, 'worker.mjs'), [suite, name, variant], {
      env: { ...process.env, NODE_ENV: 'production' },
    });
    entrants.push({ variant, worker, digest: await reply(worker), turns: [] });
    await reply(worker, { forMs: WARM_UP_MS });
  }
  if (sameResults && new Set(entrants.map(({ digest }) => digest)).size > 1) {
    throw new Error(`The variants of "${name}" disagree.`);
  }
  for (let turn = 0; turn < (iterations ?? TURNS); turn++) {
    for (const { worker, turns } of turn % 2 === 0 ? entrants : entrants.toReversed()) {
      turns.push(await reply(worker, { forMs: TURN_MS }));
    }
  }
  const round = {};
  for (const { variant, worker, turns } of entrants) {
    round[variant] = { turns, figures: await reply(worker, { ms: median(turns) }) };
    worker.disconnect();
  }
  return round;
}

function ratioIn(round, ours, beside, figure) {
  if (figure !== 'ms') return round[ours].figures[figure] / round[beside].figures[figure];
  return median(round[ours].turns.map((ms, turn) => ms / round[beside].turns[turn]));
}

function report({ name, ratios = [] }, results) {
  console.log(`\n${name} (${results.length} rounds)`);
  for (const [variant, { figures }] of Object.entries(results[0])) {
    const shown = Object.keys(figures).map(
      (figure) =>
        `${figure} ${show(median(results.map((round) => round[variant].figures[figure])))}`,
    );
    console.log(`  ${variant.padEnd(28)} ${shown.join('  ')}`);
  }
  for (const [ours, beside, figure = 'ms'] of ratios) {
    const each = results.map((round) => ratioIn(round, ours, beside, figure));
    const spread = `${show(Math.min(...each))} to ${show(Math.max(...each))}`;
    console.log(`  ${ours} / ${beside}, ${figure}: ${show(median(each))} (${spread})`);
  }
}

console.log(
  `Node ${process.versions.node}, graphql ${version}, ${cpus().length} x ${cpus()[0].model}`,
);
for (const suite of readdirSync(join(import.meta.dirname, 'suites'))) {
  const { cases, rounds: usualRounds = 3 } = await import(`./suites/${suite}`);
  const rounds = Number(values.rounds ?? usualRounds);
  for (const one of cases) {
    if (one.skip || !words.every((word) => one.name.includes(word))) continue;
    const results = [];
    while (results.length < rounds) results.push(await measureRound(suite, one));
    report(one, results);
  }
}
