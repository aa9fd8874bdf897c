import { versionInfo } from 'graphql';
import {
  nested,
  schemaOf,
  serve,
  serveRequests,
  small,
  suitePlugins,
  wide,
} from '../workloads.mjs';

// DataLoader's speed differs from one process to the next, by how V8 comes to collect its promises.
export const rounds = 7;

const sluice = () => import('../../dist/index.js');

const PLUGINS = {
  none: () => [],
  loaders: async () => [(await sluice()).useLoaders()],
  suite: suitePlugins,
  tracing: async () => [...(await PLUGINS.loaders()), (await sluice()).useApolloTracing()],
  peerTracing: async () => [(await import('@envelop/apollo-tracing')).useApolloTracing()],
};

function variant(makeWorkload, style, makePlugins, engine = () => []) {
  return async () => {
    const workload = makeWorkload();
    return serve(schemaOf(workload, style), workload.query, [
      ...(await engine()),
      ...(await makePlugins()),
    ]);
  };
}

const jit = async () => [(await import('@envelop/graphql-jit')).useGraphQlJit()];

function suiteCase(workload) {
  return {
    name: `suite, ${workload.name}`,
    variants: {
      suite: variant(workload, 'field', PLUGINS.suite),
      DataLoader: variant(workload, 'dataloader', PLUGINS.none),
    },
    ratios: [['suite', 'DataLoader']],
  };
}

function requestCase(makeWorkload) {
  const through = (style, makePlugins) => async () => {
    const workload = makeWorkload();
    return serveRequests(schemaOf(workload, style), workload.query, await makePlugins());
  };
  return {
    name: `whole request, ${makeWorkload.name}`,
    variants: {
      suite: through('field', PLUGINS.suite),
      DataLoader: through('dataloader', PLUGINS.none),
    },
    ratios: [['suite', 'DataLoader']],
  };
}

function tracingCase(workload) {
  return {
    name: `tracing, ${workload.name}`,
    variants: {
      ours: variant(workload, 'field', PLUGINS.tracing),
      '@envelop/apollo-tracing': variant(workload, 'dataloader', PLUGINS.peerTracing),
    },
    ratios: [['ours', '@envelop/apollo-tracing']],
  };
}

/** A parent with its owner, five bookings and their guests is twelve rows. */
function scaled(rows, style, makePlugins) {
  return async () => {
    const run = await variant(() => nested(Math.round(rows / 12)), style, makePlugins)();
    const idleKB = process.resourceUsage().maxRSS;
    run.notes = (ms) => ({
      usPerRow: (ms * 1000) / rows,
      kBPerRow: (process.resourceUsage().maxRSS - idleKB) / rows,
    });
    return run;
  };
}

export const cases = [
  {
    name: 'loaders, nested',
    variants: {
      field: variant(nested, 'field', PLUGINS.loaders),
      suite: variant(nested, 'field', PLUGINS.suite),
      'load()': variant(nested, 'load', PLUGINS.loaders),
      DataLoader: variant(nested, 'dataloader', PLUGINS.none),
      synchronous: variant(nested, 'synchronous', PLUGINS.none),
    },
    ratios: [
      ['field', 'DataLoader'],
      ['field', 'synchronous'],
      ['suite', 'DataLoader'],
      ['load()', 'DataLoader'],
    ],
  },
  {
    name: 'graphql-jit, nested',
    skip: versionInfo.major >= 17,
    variants: {
      field: variant(nested, 'field', PLUGINS.loaders, jit),
      DataLoader: variant(nested, 'dataloader', PLUGINS.none, jit),
    },
    ratios: [['field', 'DataLoader']],
  },
  suiteCase(wide),
  suiteCase(small),
  requestCase(nested),
  requestCase(small),
  tracingCase(wide),
  tracingCase(nested),
  {
    name: 'scale',
    iterations: 5,
    sameResults: false,
    variants: {
      'field, 10,000 rows': scaled(10_000, 'field', PLUGINS.loaders),
      'field, 100,000 rows': scaled(100_000, 'field', PLUGINS.loaders),
      'DataLoader, 100,000 rows': scaled(100_000, 'dataloader', PLUGINS.none),
    },
    ratios: [
      ['field, 100,000 rows', 'field, 10,000 rows', 'usPerRow'],
      ['field, 100,000 rows', 'field, 10,000 rows', 'kBPerRow'],
      ['field, 100,000 rows', 'DataLoader, 100,000 rows', 'peakMB'],
    ],
  },
];
