// Holds one variant in a process of its own, and times it whenever run.mjs asks.
import { createHash } from 'node:crypto';

const [suite, name, variant] = process.argv.slice(2);
const { cases } = await import(`./suites/${suite}`);
const run = await cases.find((one) => one.name === name).variants[variant]();
const result = JSON.stringify(await run(true)) ?? '';

/** The mean time of an iteration, over at least one and at least `forMs`. */
async function time({ forMs }) {
  const start = performance.now();
  let count = 0;
  do {
    await run();
    count++;
  } while (performance.now() - start < forMs);
  return (performance.now() - start) / count;
}

function figures({ ms }) {
  return { ms, peakMB: process.resourceUsage().maxRSS / 1024, ...run.notes?.(ms) };
}

process.on('message', async (message) =>
  process.send(await ('forMs' in message ? time : figures)(message)),
);
process.on('disconnect', () => process.exit(0));
process.send(createHash('sha256').update(result).digest('hex'));
