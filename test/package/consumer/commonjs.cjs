const sluice = require('graphql-sluice');
const batchesAndTraces = require('./scenario.cjs');

batchesAndTraces(require('graphql-sluice/loaders'), sluice, sluice).then(() =>
  console.log('passed'),
);
