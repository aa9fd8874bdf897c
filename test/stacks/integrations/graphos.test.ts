import { Report, Trace } from '@apollo/usage-reporting-protobuf';
import { useApolloInlineTrace } from '@graphql-yoga/plugin-apollo-inline-trace';
import { useApolloUsageReport } from '@graphql-yoga/plugin-apollo-usage-report';
import { describe, expect, test } from 'vitest';
import { serve, versions } from './apollo-support.ts';
import {
  askYoga,
  CLIENT,
  mockService,
  OPERATIONS,
  ORDERS,
  schemaFor,
} from './reporting-support.ts';
import { sluice } from './src/plugins.ts';

const { front, rename, deep } = OPERATIONS;
const stuck = 'query Late { stuck }';
const FETCH_MS = 10;

/** A trace's nodes by path. The root's is empty. */
function nodesOf(node, path = []) {
  const below = node.child.map((child) =>
    nodesOf(child, [...path, child.responseName || child.index]),
  );
  return Object.assign({ [path.join('.')]: node }, ...below);
}

const messagesOf = (node) => node.error.map(({ message }) => message);

function untimed({ root, clientName, clientVersion }) {
  const nodes = Object.entries(nodesOf(root)).map(([path, node]) => {
    const { type, parentType, originalFieldName, startTime, endTime } = node;
    const hasEnded = endTime >= startTime;
    return [path, { type, parentType, originalFieldName, hasEnded, errors: messagesOf(node) }];
  });
  return { clientName, clientVersion, nodes: Object.fromEntries(nodes) };
}

/** `traces` are those of `front`, `rename`, `deep` and `stuck`, and `alone` of the first two. */
function expectRight(traces, alone) {
  expect(traces.slice(0, 2).map(untimed)).toEqual(alone.map(untimed));
  const [nodes, , refused, late] = traces.map(({ root }) => nodesOf(root));
  expect(Object.keys(nodes)).toHaveLength(12);
  expect(messagesOf(nodes['rentals.1.broken'])).toHaveLength(1);
  for (const { startTime, endTime } of [nodes['rentals.0.landlord'], nodes['rentals.1.landlord']]) {
    expect((endTime - startTime) / 1e6).toBeGreaterThan(FETCH_MS);
  }
  // Only our executor starts a field for all the rows before the next field.
  expect(nodes['rentals.1.landlord'].startTime).toBeLessThan(nodes['rentals.0.broken'].startTime);
  expect(messagesOf(refused[''])).toEqual([expect.stringContaining('a depth of 4')]);
  expect(messagesOf(late.stuck)).toEqual(['Timeout on Query.stuck']);
}

function tracesIn(bodies) {
  return bodies
    .flatMap((body) => Object.values(Report.decode(body).tracesPerQuery))
    .flatMap(({ trace }) => trace);
}

const YOGA_PLUGINS = {
  async 'usage reports'(schema, arrange, queries) {
    const { url, bodies } = await mockService();
    const plugin = useApolloUsageReport({ endpoint: url, apiKey: 'mock', graphRef: 'mock@test' });
    await askYoga(schema, arrange(plugin), queries);
    return tracesIn(bodies);
  },
  async 'inline traces'(schema, arrange, queries) {
    const headers = { 'apollo-federation-include-trace': 'ftv1' };
    const texts = await askYoga(schema, arrange(useApolloInlineTrace()), queries, headers);
    return texts.map((text) =>
      Trace.decode(Buffer.from(JSON.parse(text).extensions.ftv1, 'base64')),
    );
  },
};

describe.each(Object.entries(YOGA_PLUGINS))("Yoga's %s", (_, tracesOf) => {
  test.each(Object.keys(ORDERS))('have every field, %s our plugins', async (order) => {
    const batches = [];
    const alone = await tracesOf(schemaFor(), (plugin) => [plugin], [front, rename]);
    const schema = schemaFor(batches, FETCH_MS);
    const traces = await tracesOf(schema, ORDERS[order], [front, rename, deep, stuck]);
    expectRight(traces, alone);
    expect(batches).toEqual([[1, 2], [1]]);
    // The plugin waits for the resolver's own promise.
    expect(untimed(traces[3]).nodes.stuck.hasEnded).toBe(false);
  });
});

test.each(versions)(
  'the usage reports of Apollo Server $version have every field',
  async (apollo) => {
    async function tracesOf(queries, plugins) {
      const { url, bodies } = await mockService();
      const reporting = apollo.ApolloServerPluginUsageReporting({
        endpointUrl: url,
        sendErrors: { unmodified: true },
        experimental_sendOperationAsTrace: () => true,
      });
      const options = {
        schema: schemaFor(plugins && [], FETCH_MS),
        apollo: { key: 'service:mock:key', graphRef: 'mock@test' },
        logger: { ...console, info() {}, debug() {} },
        plugins: [reporting],
      };
      const { ask, server } = await serve(apollo, options, plugins);
      for (const query of queries) await ask(query, CLIENT);
      await server.stop();
      return tracesIn(bodies);
    }
    const traces = await tracesOf([front, rename, deep, stuck], sluice());
    expectRight(traces, await tracesOf([front, rename]));
    expect(untimed(traces[3])).toMatchObject({
      clientName: 'web',
      nodes: { stuck: { hasEnded: true } },
    });
  },
);
