import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import * as sluice from 'graphql-sluice';
import * as tracing from 'graphql-sluice/tracing';
import batchesAndTraces from './scenario.cjs';

const require = createRequire(import.meta.url);
for (const peer of ['@opentelemetry/api', 'dataloader']) assert.throws(() => require.resolve(peer));
await batchesAndTraces(sluice, sluice, tracing);

const commonJs = require('graphql-sluice');
assert.notEqual(commonJs.useLoaders, sluice.useLoaders);
await batchesAndTraces(commonJs, sluice, commonJs);
await batchesAndTraces(sluice, commonJs, tracing);
const { exports } = require('graphql-sluice/package.json');
for (const subpath of Object.keys(exports).filter(
  (name) => !/opentelemetry|dataloader|drizzle|kysely|package/.test(name),
)) {
  const name = `graphql-sluice${subpath.slice(1)}`;
  assert.deepEqual(Object.keys(require(name)).toSorted(), Object.keys(await import(name)));
}
console.log('passed');
