import { useDeferStream } from '@graphql-yoga/plugin-defer-stream';
import { buildSchema, parse } from 'graphql';
import {
  analyze,
  costDirectives,
  useGuards,
  useLimits,
  useMonitor,
  useTimeout,
} from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test, vi } from 'vitest';
import { collect, never, range } from '../support/async.ts';
import { breadthFirstHost, hosts, yogaHost } from '../support/hosts.ts';

const typeDefs = `
  ${costDirectives}
  type Query {
    posts(first: Int): [Post]
    byIds(ids: [ID!]): [Post]
    page(first: Int): Page
    everything: Page
    declared: [Post] @listSize(assumedSize: 3)
    feed: [Post]
    things: [Thing]
    stuck: Int
  }
  type Subscription { posted: Post, silent: Post }
  type Page { nodes: [Post] }
  interface Thing { tags: [String] }
  type Post implements Thing { id: ID, parent: Post, tags: [String] }
  type Photo implements Thing { tags: [String] @listSize(assumedSize: 2) }`;

const posts = (length) => range(length).map((id) => ({ __typename: 'Post', id, tags: range(id) }));

function serve(host, { limits = {}, plugins = [], stuck = never, ...options } = {}) {
  const resolvers = {
    Query: {
      posts: (_, { first = 130 }) => posts(first),
      byIds: async (_, { ids = range(9) }) => posts(ids.length),
      page: (_, { first }) => ({ nodes: posts(first) }),
      everything: () => ({ nodes: posts(7) }),
      declared: () => posts(8),
      async *feed() {
        yield* posts(6);
      },
      things: () => [...posts(2), { __typename: 'Photo', tags: range(50) }],
      stuck,
    },
    Subscription: {
      posted: {
        async *subscribe() {
          for (const posted of posts(4)) yield { posted };
        },
      },
      silent: { subscribe: async function* () {} },
    },
  };
  const monitor = useMonitor(options);
  const server = host.start({
    schema: createSchema({ typeDefs, resolvers }),
    plugins: [monitor, ...(limits ? [useLimits(limits)] : []), ...plugins],
    ...(host === yogaHost && { batching: true }),
  });
  const lists = () =>
    Object.fromEntries(
      monitor.suggestLimits().unsizedLists.map(({ field, largest }) => [field, largest]),
    );
  return { ...server, monitor, lists };
}

const POSTS = 'query ($first: Int) { posts(first: $first) { id } }';

describe.each(hosts)('suggestLimits on $name', (host) => {
  test('admits the traffic with headroom, whether or not it was sampled', async () => {
    const { execute, monitor } = serve(host, {
      limits: { mode: 'measure', maxDepth: 1 },
      sampleRate: 0,
    });
    for (const first of [999, ...range(100)]) await execute(POSTS, { variables: { first } });
    await execute('{ declared { parent { parent { tags } } } }');
    expect(monitor.suggestLimits()).toEqual({ maxDepth: 6, maxComplexity: 1500, unsizedLists: [] });
    expect(monitor.snapshot().operations.find(({ count }) => count > 1).cost).toEqual({
      depth: { p50: 2, p99: 2, max: 2 },
      complexity: { p50: 52, p99: 101, max: 1000 },
    });
  });

  test('finds the longest of each list that nothing sized', async () => {
    const { execute, lists } = serve(host, { sampleRate: 0 });
    await execute('{ posts(first: 200) { id } byIds(ids: [1, 2]) { id } declared { id } }');
    await execute('{ page(first: 20) { nodes { id } } }');
    await execute(
      '{ page(first: 40) { ...F } everything { ...F } } fragment F on Page { nodes { id } }',
    );
    await execute('{ __schema { types { name } } }');
    expect(lists()).toEqual({});
    await execute('{ posts { id } byIds { id } everything { nodes { id } } }');
    await execute('{ page(first: 30) { nodes { ...on Post { labels: tags } } } things { tags } }');
    expect(Object.entries(lists())).toEqual([
      ['Post.tags', 30],
      ['Query.byIds', 9],
      ['Page.nodes', 7],
      ['Query.things', 3],
    ]);
  });

  test('is not raised by what was refused, denied, timed out or invalid', async () => {
    const limits = { maxDepth: 4, maxComplexity: 500, maxListItems: 300 };
    const ms = ({ name }) => (name === 'Slow' ? 20 : 60_000);
    const { execute, monitor } = serve(host, {
      limits,
      plugins: [useTimeout({ ms }), useGuards({ allow: { 'Query.page': () => false } })],
    });
    await execute('{ posts(first: 9) { id } }');
    const failures = [
      '{ posts(first: 1) { parent { parent { parent { id } } } } }',
      '{ posts(first: 900) { id } }',
      '{ posts(first: 90) { tags } }',
      'query Slow { stuck everything { nodes { id } } posts(first: 99) { id } }',
      '{ posts(first: 99) { nothing } }',
      '{ page(first: 99) { nodes { id } } }',
    ];
    for (const query of failures) expect((await execute(query)).errors).toBeDefined();
    expect(monitor.suggestLimits()).toEqual({ maxDepth: 4, maxComplexity: 15, unsizedLists: [] });
    expect(monitor.snapshot().operations.filter(({ cost }) => cost)).toHaveLength(1);
  });

  test('counts a subscription that has had no event, and the lists of events', async () => {
    const { stream, monitor } = serve(host);
    await collect(stream('subscription { silent { parent { parent { id } } } }'));
    await collect(stream('subscription { posted { tags } }'));
    expect(monitor.suggestLimits()).toMatchObject({
      maxDepth: 6,
      unsizedLists: [{ field: 'Post.tags', largest: 4 }],
    });
  });
});

test.each([yogaHost, breadthFirstHost])(
  'counts all the items of a stream on $name',
  async (host) => {
    const { stream, lists } = serve(host, { plugins: [useDeferStream()] });
    await collect(stream('{ feed @stream(initialCount: 2) { id } byIds @stream { id } }'));
    expect(lists()).toEqual({ 'Query.byIds': 9, 'Query.feed': 6 });
  },
);

test('a list that keys can size comes with them, so that its @listSize keeps them', async () => {
  const { execute, monitor } = serve(yogaHost);
  await execute('{ byIds { id } }');
  expect(monitor.suggestLimits().unsizedLists).toEqual([
    { field: 'Query.byIds', largest: 9, slicingArguments: ['ids'] },
  ]);
  const schema = buildSchema(
    typeDefs.replace('[ID!]): [Post]', '$& @listSize(assumedSize: 9, slicingArguments: ["ids"])'),
  );
  const price = (args) =>
    analyze({ schema, document: parse(`{ byIds${args} { id } }`) }).complexity;
  expect([price(''), price(`(ids: [${range(300)}])`)]).toEqual([10, 301]);
});

test('an operation whose client has left does not raise them', async () => {
  const client = new AbortController();
  const stuck = () => (client.abort(), never());
  const { execute, monitor } = serve(breadthFirstHost, { stuck });
  await execute('{ stuck }', { signal: client.signal }).catch(() => {});
  await vi.waitFor(() => expect(monitor.snapshot().totals.count).toBe(1));
  expect(monitor.suggestLimits().maxDepth).toBeUndefined();
});

test('the suggested complexity admits an HTTP batch, whose operations share the limit', async () => {
  const batch = range(5).map(() => ({ query: POSTS, variables: { first: 19 } }));
  const measured = serve(yogaHost);
  await measured.post(batch);
  const { maxDepth, maxComplexity } = measured.monitor.suggestLimits();
  expect(maxComplexity).toBe(150);
  const results = await (
    await serve(yogaHost, { limits: { maxDepth, maxComplexity } }).post(batch)
  ).json();
  expect(results.flatMap(({ errors = [] }) => errors)).toEqual([]);
});

test('with nothing to go by it suggests nothing, and says so if useLimits is missing', async () => {
  const onError = vi.fn();
  const { execute, monitor } = serve(yogaHost, { limits: null, onError });
  const nothing = { maxDepth: undefined, maxComplexity: undefined, unsizedLists: [] };
  expect(monitor.suggestLimits()).toEqual(nothing);
  expect(onError).not.toHaveBeenCalled();
  await execute('{ posts { id } }');
  expect(monitor.suggestLimits()).toEqual(nothing);
  expect(onError.mock.calls[0][0].message).toContain("useLimits({ mode: 'measure' })");
});
