// Arguments: the package's name, and its graphql options as JSON. It prints its traces.
import { createRequire } from 'node:module';

const [name, options] = process.argv.slice(2);
const tracer = createRequire(import.meta.url)(name).init();
tracer.use('graphql', JSON.parse(options));

const { runAll } = await import('./servers.mjs');
await runAll((name, task) => tracer.trace(name, () => task()));
// At a natural exit it would send the counters of its metrics client, which no setting turns off.
process.stdout.write('', () => process.exit());
