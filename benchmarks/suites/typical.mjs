import { versionInfo } from 'graphql';
import { useApolloTracing, useBreadthFirst, useLoaders, useMonitor } from '../../dist/index.js';
import { QUERIES, queryOfSize, typicalSchema } from '../typical.mjs';
import { serve, serveRequests, suitePlugins } from '../workloads.mjs';

// DataLoader's speed differs from one process to the next, by how V8 comes to collect its promises.
export const rounds = 5;

const needsGraphql16 = versionInfo.major >= 17;

const PLUGINS = {
  breadthFirst: () => [useBreadthFirst()],
  loaders: () => [useLoaders()],
  suite: suitePlugins,
  tracing: () => [useApolloTracing()],
  monitor: () => [useMonitor({ onError() {} })],
  jit: async () => [(await import('@envelop/graphql-jit')).useGraphQlJit()],
  peerTracing: async () => [(await import('@envelop/apollo-tracing')).useApolloTracing()],
};

/** `plugins` are names in `PLUGINS`. */
function variant(style, plugins, query = QUERIES.large, through = serve, parents = undefined) {
  return async () => {
    const made = await Promise.all(plugins.map((name) => PLUGINS[name]()));
    return through(typicalSchema(style, parents), query, made.flat());
  };
}

const SUITE = ['breadthFirst', 'suite'];
const LOADERS = ['breadthFirst', 'loaders'];

function suiteCase(name, query, through) {
  return {
    name: `typical, ${name}`,
    variants: {
      suite: variant('field', SUITE, query, through),
      DataLoader: variant('dataloader', [], query, through),
    },
    ratios: [['suite', 'DataLoader']],
  };
}

/** Each document has an alias of its own, so that no cache of parsing, validation or plans holds it. */
function seenOnce(query) {
  let count = 0;
  return (check) => (check ? query : query.replace('slug', `slug${count++}: slug`));
}

/** An edge with its rental, the owner, five bookings and their guests is thirteen rows. */
function scaled(rows, style, plugins) {
  const parents = Math.round(rows / 13);
  return async () => {
    const run = await variant(style, plugins, queryOfSize(parents), serve, parents)();
    run.notes = (ms) => ({ usPerRow: (ms * 1000) / rows });
    return run;
  };
}

export const cases = [
  {
    name: 'typical, large',
    variants: {
      field: variant('field', LOADERS),
      'load()': variant('load', LOADERS),
      suite: variant('field', SUITE),
      DataLoader: variant('dataloader', []),
    },
    ratios: [
      ['field', 'DataLoader'],
      ['load()', 'DataLoader'],
      ['suite', 'DataLoader'],
      ['suite', 'DataLoader', 'peakMB'],
    ],
  },
  suiteCase('page', QUERIES.page),
  suiteCase('one', QUERIES.one),
  suiteCase('one, whole request', QUERIES.one, serveRequests),
  suiteCase('whole request', QUERIES.large, serveRequests),
  {
    name: "typical, on Yoga's executor",
    variants: {
      field: variant('field', ['loaders']),
      'load()': variant('load', ['loaders']),
      suite: variant('field', ['suite']),
      DataLoader: variant('dataloader', []),
    },
    ratios: ['field', 'load()', 'suite'].map((ours) => [ours, 'DataLoader']),
  },
  {
    name: 'typical, graphql-sluice/dataloader',
    variants: {
      'breadth-first': variant('ourDataLoader', LOADERS),
      Yoga: variant('ourDataLoader', ['loaders']),
      DataLoader: variant('dataloader', []),
    },
    ratios: ['breadth-first', 'Yoga'].map((ours) => [ours, 'DataLoader']),
  },
  {
    name: 'typical, graphql-jit',
    skip: needsGraphql16,
    variants: {
      'field, breadth-first': variant('field', LOADERS),
      'field, graphql-jit': variant('field', ['jit', 'loaders']),
      'DataLoader, graphql-jit': variant('dataloader', ['jit']),
    },
    ratios: [
      ['field, breadth-first', 'DataLoader, graphql-jit'],
      ['field, graphql-jit', 'DataLoader, graphql-jit'],
    ],
  },
  {
    name: 'typical, Grafast',
    skip: needsGraphql16 || parseInt(process.versions.node) < 22,
    variants: {
      field: variant('field', LOADERS),
      Grafast: async () => (await import('../grafast.mjs')).serveGrafast(QUERIES.large),
    },
    ratios: [['field', 'Grafast']],
  },
  {
    name: 'typical, Apollo Tracing',
    variants: {
      ours: variant('field', [...LOADERS, 'tracing']),
      '@envelop/apollo-tracing': variant('dataloader', ['peerTracing']),
    },
    ratios: [['ours', '@envelop/apollo-tracing']],
  },
  ...['large', 'one'].map((size) => ({
    name: `typical, monitor, ${size}`,
    variants: {
      monitor: variant('field', [...SUITE, 'monitor'], QUERIES[size]),
      suite: variant('field', SUITE, QUERIES[size]),
    },
    ratios: [['monitor', 'suite']],
  })),
  ...['page', 'one'].map((size) => ({
    name: `typical, documents seen once, ${size}`,
    variants: {
      'breadth-first': variant('dataloader', ['breadthFirst'], seenOnce(QUERIES[size])),
      Yoga: variant('dataloader', [], seenOnce(QUERIES[size])),
    },
    ratios: [['breadth-first', 'Yoga']],
  })),
  {
    name: 'typical, scale',
    iterations: 7,
    sameResults: false,
    variants: {
      'suite, 10,000 rows': scaled(10_000, 'field', SUITE),
      'suite, 100,000 rows': scaled(100_000, 'field', SUITE),
      'DataLoader, 100,000 rows': scaled(100_000, 'dataloader', []),
    },
    ratios: [
      ['suite, 100,000 rows', 'suite, 10,000 rows', 'usPerRow'],
      ['suite, 100,000 rows', 'DataLoader, 100,000 rows', 'peakMB'],
    ],
  },
];
