// Times one variant in a process of its own, and prints one line of JSON.
import { createHash } from 'node:crypto';

const WARM_UP_MS = 1200;
const MEASURE_MS = 1000;

const [suite, name, variant] = process.argv.slice(2);
const { cases } = await import(`./suites/${suite}`);
const { variants, iterations } = cases.find((one) => one.name === name);
const run = await variants[variant]();

async function repeat(forMs, times) {
  const start = performance.now();
  let count = 0;
  do {
    await run();
    count++;
  } while (times ? count < times : performance.now() - start < forMs);
  return (performance.now() - start) / count;
}

const digest = createHash('sha256')
  .update(JSON.stringify(await run(true)) ?? '')
  .digest('hex');
await repeat(WARM_UP_MS, iterations);
const ms = await repeat(MEASURE_MS, iterations);
const figures = { ms, peakMB: process.resourceUsage().maxRSS / 1024, ...run.notes?.(ms) };
process.stdout.write(`${JSON.stringify({ digest, figures })}\n`, () => process.exit(0));
