import { AsyncLocalStorage } from 'node:async_hooks';
import * as fc from 'fast-check';
import { GraphQLError } from 'graphql';
import {
  defineLoader,
  logContext,
  recordCall,
  sqlComment,
  useMonitor,
  useInstrumentation,
  useLoaders,
  useLogContext,
  useTimeout,
  withLoaders,
} from 'graphql-sluice';
import { createHarness } from 'graphql-sluice/testing';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test, vi } from 'vitest';
import { collect, gate, never, range, sleep, turn } from '../support/async.ts';
import { breadthFirstHost, hosts } from '../support/hosts.ts';
import { recordingLoader } from '../support/loaders.ts';
import { catchingRejections } from '../support/rejections.ts';
import { seeded } from '../support/world.ts';

const typeDefs = `
  type Query { user(id: Int): User, users(ids: [Int]): [User] }
  type Mutation { user(id: Int): User }
  type Subscription { user: User }
  type User { id: Int, name: String }`;

const context = ({ request }) => ({ tenant: request.headers.get('tenant') });
const rowsOf = (ids) => ids.map((id) => ({ id }));

function setUp(host, options, plugins = []) {
  const users = recordingLoader('users', { shared: true, ...options });
  const user = users.field((_, { id }) => id);
  async function* subscribe() {
    yield 1;
  }
  const schema = createSchema({
    typeDefs,
    resolvers: {
      Query: { user, users: (_, { ids }) => users.loadMany(ids) },
      Mutation: { user },
      Subscription: { user: { subscribe, resolve: (id) => users.load(id) } },
    },
  });
  const server = host.start({ schema, plugins: [useLoaders(), ...plugins], context });
  const ask = (id, init) => server.execute(`query Op${id} { user(id: ${id}) { id } }`, init);
  return { schema, users, server, ask };
}

describe.each(hosts)('a shared loader on $name', (host) => {
  test('makes one fetch for all operations, with each key once', async () => {
    const { users, server, ask } = setUp(host);
    const results = await Promise.all([
      ask(1),
      ask(2),
      server.execute('{ users(ids: [2, 3]) { id } }'),
    ]);
    expect(results.map(({ data }) => data)).toEqual([
      { user: { id: 1 } },
      { user: { id: 2 } },
      { users: rowsOf([2, 3]) },
    ]);
    expect(users.batches.map((keys) => keys.toSorted())).toEqual([[1, 2, 3]]);
  });

  test('is shared by subscribers, and never by mutations', async () => {
    const { users, server } = setUp(host);
    await Promise.all(range(3).map(() => collect(server.stream('subscription { user { id } }'))));
    expect(users.batches.splice(0)).toEqual([[1]]);
    await Promise.all(range(2).map((id) => server.execute(`mutation { user(id: ${id}) { id } }`)));
    expect(users.batches).toEqual([[1], [2]]);
  });

  test('shares within a partition, as its first caller', async () => {
    const seen = [];
    const rows = (ids, { context }) => (seen.push([context.tenant, ids]), rowsOf(ids));
    const { ask } = setUp(host, { shared: ({ tenant }) => tenant, rows });
    const tenants = ['a', 'b', 'a', undefined, undefined];
    await Promise.all(tenants.map((tenant, id) => ask(id, { headers: tenant && { tenant } })));
    expect(seen.toSorted()).toEqual([
      [null, [3]],
      [null, [4]],
      ['a', [0, 2]],
      ['b', [1]],
    ]);
  });

  test('fails only the operation whose key the fetch refuses, with one more fetch for each', async () => {
    const rows = (ids) =>
      ids.includes(2) ? Promise.reject(new GraphQLError('Bad key.')) : rowsOf(ids);
    const { users, ask } = setUp(host, { rows });
    const results = await Promise.all([ask(1), ask(2)]);
    expect(results).toMatchObject([
      { data: { user: { id: 1 } } },
      { errors: [{ message: 'Bad key.', path: ['user'] }] },
    ]);
    await ask(2);
    expect(users.batches).toEqual([[1, 2], [1], [2], [2]]);
  });

  test('lets each operation leave at its deadline, and aborts when all have', async () => {
    const started = gate();
    const rows = (_, { signal }) => (started.open(signal), never());
    const ms = ({ name }) => (name === 'Op1' ? 100 : 300);
    const { ask } = setUp(host, { rows }, [useTimeout({ ms })]);
    const [first, second] = [ask(1), ask(2)];
    const signal = await started.opened;
    expect([(await first).errors[0].extensions.code, signal.aborted]).toEqual(['TIMEOUT', false]);
    expect([(await second).errors[0].extensions.code, signal.aborted]).toEqual(['TIMEOUT', true]);
  });
});

const host = breadthFirstHost;

test('its fetch belongs to nobody, and logs and SQL name only the loader', async () => {
  const tenant = new AsyncLocalStorage();
  const seen = [];
  const rows = (ids, options) => {
    seen.push('context' in options, tenant.getStore(), logContext(), sqlComment('SELECT 1'));
    return rowsOf(ids);
  };
  const { ask } = setUp(host, { rows }, [useLogContext()]);
  await tenant.run('a', ask, 1);
  tenant.disable();
  expect(seen).toEqual([
    false,
    undefined,
    { loader: 'users' },
    "SELECT 1 /*graphql_loader='users'*/",
  ]);
});

test("each operation's observers see its own part of the batch", async () => {
  const seen = [];
  const batch = ({ size, fields }, { name }) => void seen.push([name, size, fields]);
  const { server, ask } = setUp(host, {}, [useInstrumentation({ batch })]);
  await Promise.all([ask(1), server.execute('query Many { users(ids: [2, 3]) { id } }')]);
  expect(seen.toSorted()).toEqual([
    ['Many', 2, ['Query.users']],
    ['Op1', 1, ['Query.user']],
  ]);
});

test('the monitor finds no N+1 in it, and the harness shows the batch', async () => {
  const monitor = useMonitor();
  const rows = (ids) => (recordCall('SELECT users'), rowsOf(ids));
  const { schema, ask } = setUp(host, { rows }, [monitor]);
  await Promise.all(range(30).map(() => ask(1)));
  expect(monitor.snapshot()).toMatchObject({ findings: [], operations: [{ name: 'Op1' }] });
  const result = await createHarness({ schema, plugins: [useLoaders()] }).execute(
    '{ users(ids: [1, 2]) { id } }',
  );
  expect([result.batches.length, result.calls.length]).toEqual([1, 1]);
});

test.each([
  ['throws', () => JSON.parse('{'), /JSON/],
  ['is async', async () => 'a', /must not be async/],
])('a partition function that %s fails the load', async (_, shared, message) => {
  const { users, ask } = setUp(host, { shared });
  expect([(await ask(1)).errors[0].message, users.batches]).toEqual([
    expect.stringMatching(message),
    [],
  ]);
});

test('keys wait for a fetch that is out, and join none that has left', async () => {
  const back = gate();
  const users = recordingLoader('users', {
    shared: true,
    maxWaitMs: 60_000,
    rows: (ids) => back.opened.then(() => rowsOf(ids)),
  });
  const loads = [];
  for (const id of [1, 1, 2]) {
    loads.push(withLoaders(() => users.load(id)));
    for (const _ of range(3)) await turn();
  }
  expect(users.batches).toEqual([[1]]);
  back.open();
  await Promise.all(loads);
  expect(users.batches).toEqual([[1], [1, 2]]);
});

test('but no longer than maxWaitMs, and params and maxBatchSize keep them apart', async () => {
  const users = recordingLoader('users', {
    shared: true,
    maxBatchSize: 2,
    rows: (ids) => (ids[0] === 0 ? never() : rowsOf(ids)),
  });
  void withLoaders(() => users.load(0));
  await vi.waitFor(() => expect(users.batches).toHaveLength(1));
  await Promise.all(
    [1, 2, 3, 4].map((id) => withLoaders(() => users.for({ even: id === 4 }).load(id))),
  );
  expect(users.batches).toEqual([[0], [1, 2], [3], [4]]);
});

test('its fetch may load, and one that needs its own key fails', async () => {
  const fetch = (ids) =>
    Promise.all(ids.map(async (id) => id && 1 + (await depths.load(id > 0 ? id - 1 : id))));
  const depths = defineLoader({ name: 'depths', shared: true, maxConcurrency: 1, fetch });
  expect(await withLoaders(() => depths.loadMany([3, 5]))).toEqual([3, 5]);
  await expect(withLoaders(() => depths.load(-1))).rejects.toThrow(
    'needs a key in order to fetch that same key',
  );
});

test(
  'whatever else is running, each operation gets what it gets alone',
  { timeout: 120_000 },
  async () => {
    const operation = fc.record({
      ids: fc.array(fc.nat(12), { minLength: 1, maxLength: 4 }),
      tenant: fc.constantFrom('a', 'b', undefined),
      after: fc.nat(3),
      fate: fc.constantFrom('runs', 'runs', 'runs', 'times out', 'leaves'),
    });
    const scenario = fc.tuple(
      fc.array(operation, { minLength: 2, maxLength: 12 }),
      fc.constantFrom(1, 2, Infinity),
    );
    await fc.assert(
      fc.asyncProperty(scenario, async ([operations, maxConcurrency]) => {
        const state = { out: 0, most: 0 };
        async function rows(ids, { context }) {
          state.most = Math.max(state.most, ++state.out);
          await sleep(1);
          state.out--;
          if (ids.includes(0)) throw new GraphQLError('Refused.');
          return ids.map((id) => ({ id, name: `${context.tenant} ${id}` }));
        }
        const ms = ({ request }) => (request.headers.get('fate') === 'times out' ? 1 : 60_000);
        const { server } = setUp(host, { shared: ({ tenant }) => tenant, rows, maxConcurrency }, [
          useTimeout({ ms }),
        ]);
        async function run({ ids, tenant, after, fate }) {
          for (const _ of range(after)) await turn();
          const controller = new AbortController();
          if (fate === 'leaves') setImmediate(() => controller.abort());
          const init = { headers: { fate, ...(tenant && { tenant }) }, signal: controller.signal };
          const result = await server
            .execute(`{ users(ids: [${ids}]) { name } }`, init)
            .catch(() => {});
          return fate === 'runs' ? result : undefined;
        }
        const { result: together, rejections } = await catchingRejections(() =>
          Promise.all(operations.map(run)),
        );
        for (const [at, one] of operations.entries()) expect(together[at]).toEqual(await run(one));
        await vi.waitFor(() => expect(state.out).toBe(0), { interval: 1 });
        expect([rejections, state.most <= maxConcurrency]).toEqual([[], true]);
      }),
      seeded(60),
    );
  },
);
