import { AsyncLocalStorage } from 'node:async_hooks';
import {
  defineLoader,
  defineRemote,
  lazy,
  useGuards,
  useInstrumentation,
  useLoaders,
  useLogContext,
  useTimeout,
} from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test } from 'vitest';
import { turn } from '../support/async.ts';
import { hosts } from '../support/hosts.ts';

const role = new AsyncLocalStorage();
const asAdmin = (work) => role.run('admin', work);

const typeDefs = `
  type Query { stats: Item, item: Item, remote: String, lazy: String, adminLazy: String }
  type Item { fetchedAs: String, runsAs: String, next: Item }`;

const fetchAsRole = (name) =>
  defineLoader({ name, fetch: (keys) => keys.map(() => ({ fetchedAs: role.getStore() })) });

describe.each(hosts)("the app's own async context, on $name", (host) => {
  const [stats, items] = ['stats', 'items'].map(fetchAsRole);
  const remote = defineRemote({
    name: 'remote',
    executor: () => ({ data: { role: role.getStore() } }),
  });
  const schema = createSchema({
    typeDefs,
    resolvers: {
      Query: {
        stats: () => asAdmin(() => stats.load(1)),
        item: items.field(() => 1),
        remote: () => remote.loadValue('{ role }'),
        lazy: () => lazy(() => role.getStore()),
        adminLazy: () => asAdmin(() => lazy(() => role.getStore())),
      },
      Item: { runsAs: () => role.getStore(), next: async () => (await turn(), items.load(2)) },
    },
  });
  const run = (query, plugins) =>
    role.run('viewer', () => host.start({ schema, plugins }).execute(query));

  const below = '{ fetchedAs runsAs next { fetchedAs runsAs } }';
  const fields = [`stats ${below}`, `item ${below}`, 'remote', 'lazy', 'adminLazy'];

  test.each([fields.join(' '), fields.toReversed().join(' ')])('stays apart in %s', async (all) => {
    const seen = new Set();
    const note = (what) => (seen.add(`${what} ${role.getStore()}`), true);
    const { data } = await run(`{ ${all} }`, [
      useLoaders(),
      useLogContext(),
      useGuards({ allow: { 'Item.runsAs': async () => note('guard') } }),
      useInstrumentation({
        batch:
          ({ loader }) =>
          () =>
            note(loader),
      }),
    ]);
    const viewer = { fetchedAs: 'viewer', runsAs: 'viewer' };
    expect(data).toEqual({
      stats: { fetchedAs: 'admin', runsAs: 'viewer', next: viewer },
      item: { ...viewer, next: viewer },
      remote: 'viewer',
      lazy: 'viewer',
      adminLazy: 'admin',
    });
    expect(seen).toEqual(new Set(['guard viewer', 'stats admin', 'items viewer', 'remote viewer']));
  });

  test('reaches onTimeout, whoever notices the deadline', async () => {
    let seen;
    const blocking = createSchema({
      typeDefs,
      resolvers: {
        Query: {
          stats() {
            Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 120);
            return asAdmin(() => stats.load(1));
          },
        },
      },
    });
    const plugins = [
      useLoaders(),
      useTimeout({ ms: 100, onTimeout: () => (seen = role.getStore()) }),
    ];
    await role.run('viewer', () =>
      host.start({ schema: blocking, plugins }).execute('{ stats { fetchedAs } }'),
    );
    expect(seen).toBe('viewer');
  });
});
