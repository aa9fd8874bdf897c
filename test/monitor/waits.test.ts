import { useLoaders } from 'graphql-sluice';
import { recordCall } from 'graphql-sluice/log-context';
import { useMonitor } from 'graphql-sluice/monitor';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test } from 'vitest';
import { range, turn } from '../support/async.ts';
import { hosts, interpretingHosts } from '../support/hosts.ts';
import { recordingLoader } from '../support/loaders.ts';
import { stopClock } from './shop.ts';

const typeDefs = `
  type Query { items: [Item!]! }
  type Item { owner: User, other: User }
  type User { id: ID, heavy: Int }`;

/** The trace's fields by coordinate. A batch takes 30 ms, and each `User.heavy` blocks for 10. */
async function traced(host, query, resolversFor) {
  const spend = stopClock();
  const users = recordingLoader('users', {
    rows: (ids) => turn().then(() => (spend(30), ids.map((id) => ({ id })))),
  });
  const resolvers = {
    Query: { items: () => range(3).map((id) => ({ id })) },
    User: { heavy: () => (spend(10), 1) },
    ...resolversFor(users, spend),
  };
  const monitor = useMonitor();
  const schema = createSchema({ typeDefs, resolvers });
  const { errors } = await host.start({ schema, plugins: [monitor, useLoaders()] }).execute(query);
  expect(errors).toBeUndefined();
  return Object.fromEntries(monitor.snapshot().traces[0].fields.map((row) => [row.field, row]));
}

describe.each(hosts)('own work and waits on $name', (host) => {
  test('work between two waits stays between them', async () => {
    const fields = await traced(host, '{ items { owner { id } } }', (users, spend) => ({
      Item: {
        async owner({ id }) {
          await users.load(id);
          spend(2);
          return users.load(id + 100);
        },
      },
    }));
    expect(fields['Item.owner']).toMatchObject({ workingMs: 6, working: [[30, 36]] });
    expect(fields['Item.owner'].waiting.flat()).toEqual([0, 30, 32, 66]);
  });

  test('a long loop of loads is not drawn as work', async () => {
    const fields = await traced(host, '{ items { owner { id } } }', (users, spend) => ({
      Query: { items: () => [{}] },
      Item: {
        async owner() {
          for (const id of range(100)) spend((await users.load(id)) && 1);
        },
      },
    }));
    const { working, workingMs, waitingMs } = fields['Item.owner'];
    expect([workingMs, waitingMs]).toEqual([100, 3000]);
    expect(new Set(working.map(([from, to]) => to - from))).toEqual(new Set([1]));
  });

  test('work after a load, before the resolver returns, is its own', async () => {
    const fields = await traced(host, '{ items { owner { id } } }', (users, spend) => ({
      Item: { owner: ({ id }) => [users.load(id), spend(5)][0] },
    }));
    expect(fields['Item.owner']).toMatchObject({ workingMs: 15, working: [[0, 15]] });
  });

  const loads = {
    'loader.field': (users) => users.field(({ id }) => id),
    'a returned load': (users) => (item) => users.load(item.id),
    'an awaited load': (users) => async (item) => ({ ...(await users.load(item.id)) }),
  };
  test.each(Object.keys(loads))("other resolvers' work is not charged to %s", async (kind) => {
    const fields = await traced(host, '{ items { other { heavy } owner { heavy } } }', (users) => ({
      Item: { other: users.field(({ id }) => id), owner: loads[kind](users) },
    }));
    const own = ['Item.other', 'Item.owner', 'User.heavy'].map((name) => fields[name].workingMs);
    expect(own).toEqual([0, 0, 30]);
  });

  test("a field that awaits another's load waits, and one that calls a backend works", async () => {
    const fields = await traced(host, '{ items { owner { id } other { id } } }', (users) => ({
      Query: { items: () => range(2).map((id) => ({ loading: users.load(id) })) },
      Item: {
        owner: async ({ loading }) => await loading,
        other: ({ loading }) => (recordCall('SELECT'), loading),
      },
    }));
    expect(fields['Item.owner']).toMatchObject({ workingMs: 0, waiting: [[0, 30]] });
    expect(fields['Item.other']).toMatchObject({ workingMs: 30, waiting: [] });
  });

  test('an async resolver that only stands in line is not charged for the others', async () => {
    const fields = await traced(host, '{ items { owner { id } other { id } } }', (_, spend) => ({
      Item: { owner: async () => null, other: () => (spend(10), null) },
    }));
    expect([fields['Item.owner'].workingMs, fields['Item.other'].workingMs]).toEqual([0, 30]);
  });

  test('calls that share a chain of loads all wait for the whole of it', async () => {
    let viewer;
    const fields = await traced(host, '{ items { owner { id } } }', (users) => ({
      Item: { owner: () => (viewer ??= users.load(1).then(() => users.load(2))) },
    }));
    expect(fields['Item.owner']).toMatchObject({ workingMs: 0, waitingMs: 60 });
  });

  test('a field that happens to end soon after a batch did not wait for it', async () => {
    const fields = await traced(host, '{ items { owner { id } other { id } } }', (users) => ({
      Item: {
        owner: users.field(({ id }) => id),
        other: () => turn().then(turn).then(turn),
      },
    }));
    expect(fields['Item.other']).toMatchObject({ workingMs: 30, waiting: [] });
  });
});

test.each(interpretingHosts)('a property that holds a load waits for it on $name', async (host) => {
  const fields = await traced(host, '{ items { owner { id } } }', (users) => ({
    Query: { items: () => range(3).map((id) => ({ owner: users.load(id) })) },
  }));
  expect(fields['Item.owner']).toMatchObject({ workingMs: 0, waitingMs: 30 });
});
