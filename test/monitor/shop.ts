import { performance } from 'node:perf_hooks';
import { useLoaders } from 'graphql-sluice';
import { recordCall } from 'graphql-sluice/log-context';
import { useMonitor } from 'graphql-sluice/monitor';
import { GraphQLError } from 'graphql';
import { createSchema } from 'graphql-yoga';
import { onTestFinished, vi } from 'vitest';
import { never, range, turn } from '../support/async.ts';
import { recordingLoader } from '../support/loaders.ts';

/** Stops the monotonic clock for one test. Time then passes only by `spend`. */
export function stopClock() {
  let now = 1000;
  const spy = vi.spyOn(performance, 'now').mockImplementation(() => now);
  onTestFinished(() => spy.mockRestore());
  return (ms) => void (now += ms);
}

const typeDefs = `
  input Page { size: Int, after: ID }
  type Query {
    items(first: Int = 5, text: String): [Item!]!
    work(first: Int, page: Page, id: Int, rows: Int): [Int]
    eager: [Item!]!
    page: Items
    models: [User!]!
    broken: Int
    stuck: Int
  }
  type Items { nodes: [Item!]! }
  type Subscription { sold: Item! }
  type Item { id: ID!, maker: User, seller: User, stock: Int, related: [Item!]!, custom: User }
  type User { id: ID!, name: String!, boss: User }`;

/** Tests repeat a query a thousand times, and bare Envelop would spend most of that validating it. */
function validateOnce() {
  const valid = new Set();
  return {
    onValidate({ params, setResult }) {
      const text = params.documentAST.loc.source.body;
      if (valid.has(text)) return setResult([]);
      return (outcome) => void (outcome.valid && valid.add(text));
    },
  };
}

/** A monitored server. `shop.workMs()` says what `Query.work` takes; a batch takes 30 ms. */
export function openShop(host, { plugins = [], loader = {}, loaders = {}, ...rest } = {}) {
  const { custom, spend = () => {}, ...options } = rest;
  const users = recordingLoader('users', {
    async rows(ids) {
      recordCall('secret statement');
      await turn();
      spend(30);
      return ids.map((id) => ({ id, name: `secret name ${id}` }));
    },
    ...loader,
  });
  const itemsUpTo = (length) => range(length).map((id) => ({ id }));
  const schema = createSchema({
    typeDefs,
    resolvers: {
      Query: {
        items(_, { first }) {
          recordCall('secret statement');
          spend(10);
          return itemsUpTo(first);
        },
        async work(_, args) {
          spend(await shop.workMs(args));
          return range(args.rows ?? 0);
        },
        eager: () => itemsUpTo(12).map((item) => (recordCall('one item'), item)),
        page: () => ({ nodes: itemsUpTo(12).map((item) => (recordCall('one item'), item)) }),
        models: () =>
          range(12).map((id) => ({
            id,
            get name() {
              recordCall('one name');
              spend(10);
              return 'secret name';
            },
          })),
        broken() {
          throw new GraphQLError('secret message', { extensions: { code: 'BROKEN' } });
        },
        stuck: never,
      },
      Subscription: {
        sold: {
          async *subscribe() {
            for (const sold of itemsUpTo(3)) {
              spend(5000);
              yield { sold };
            }
          },
        },
      },
      Item: {
        maker: users.field((item) => item.id),
        seller: (item) => users.load(item.id + 5000),
        stock() {
          recordCall('secret statement');
          spend(2);
          return 1;
        },
        related: (item) => [{ id: item.id + 100 }],
        custom: (item) => custom(item, users),
      },
      User: { boss: users.field((user) => user.id + 10_000) },
    },
  });
  const findings = [];
  const monitor = useMonitor({
    slowMs: Infinity,
    onFinding: (finding) => findings.push(finding),
    ...options,
  });
  const server = host.start({
    schema,
    plugins: [validateOnce(), monitor, useLoaders(loaders), ...plugins],
  });
  const shop = {
    ...server,
    users,
    findings,
    snapshot: monitor.snapshot,
    workMs: (_args) => 0,
    async repeat(times, query, variables = undefined) {
      for (const _ of range(times)) await server.execute(query, { variables });
    },
  };
  return shop;
}

/** A seeded source of numbers from 0 to 1. */
export function seeded(seed) {
  let state = seed;
  return () => (state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0) / 2 ** 32;
}
