import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import Original from 'dataloader';
import Imported from 'graphql-sluice/dataloader';

const Required = createRequire(import.meta.url)('graphql-sluice/dataloader');
for (const DataLoader of [Imported, Required]) {
  const doubles = new DataLoader(async (keys) => keys.map((key) => key * 2));
  assert.ok(doubles instanceof Original);
  assert.deepEqual(await doubles.loadMany([1, 2]), [2, 4]);
}
console.log('passed');
