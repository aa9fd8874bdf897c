import { useBreadthFirst } from '../../dist/breadth-first.js';
import { manyDocuments } from '../documents.mjs';
import { deepAndNarrow, QUERIES, queryOfSize, typicalSchema } from '../typical.mjs';
import { serve } from '../workloads.mjs';

export const rounds = 5;

function beside(name, makeWorkload) {
  const on = (plugins) => () => {
    const { schema, query } = makeWorkload();
    return serve(schema, query, plugins());
  };
  return {
    name: `executor, ${name}`,
    variants: { 'breadth-first': on(() => [useBreadthFirst()]), Yoga: on(() => []) },
    ratios: [
      ['breadth-first', 'Yoga'],
      ['breadth-first', 'Yoga', 'peakMB'],
    ],
  };
}

const typical = (size) => () => ({ schema: typicalSchema('dataloader'), query: QUERIES[size] });

/** An edge with its rental, the owner, five bookings and their guests is thirteen rows. */
function scaled(rows, plugins) {
  return () => {
    const parents = Math.round(rows / 13);
    const run = serve(typicalSchema('dataloader', parents), queryOfSize(parents), plugins());
    run.notes = (ms) => ({ usPerRow: (ms * 1000) / rows });
    return run;
  };
}

export const cases = [
  ...Object.keys(QUERIES).map((size) => beside(size, typical(size))),
  beside('deep and narrow', deepAndNarrow),
  ...[1, 100, 1000].map((count) =>
    beside(`${count} documents in turn`, () => manyDocuments({ count })),
  ),
  {
    name: 'executor, scale',
    iterations: 7,
    sameResults: false,
    variants: {
      '10,000 rows': scaled(10_000, () => [useBreadthFirst()]),
      '100,000 rows': scaled(100_000, () => [useBreadthFirst()]),
      'Yoga, 100,000 rows': scaled(100_000, () => []),
    },
    ratios: [
      ['100,000 rows', '10,000 rows', 'usPerRow'],
      ['100,000 rows', 'Yoga, 100,000 rows', 'peakMB'],
    ],
  },
];
