import * as fc from 'fast-check';
import { useGuards, useLimits, useLoaders, useTimeout } from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { cases, generate } from '../executor/generated.ts';
import { never, range, turn } from '../support/async.ts';
import { hosts, jitHost } from '../support/hosts.ts';
import { runs } from '../support/matrix.ts';

let unhandled;
let runners;

// The bare hosts leave rejections of their own, which must not reach the test runner.
beforeEach(() => {
  unhandled = 0;
  runners = process.listeners('unhandledRejection');
  process.removeAllListeners('unhandledRejection').on('unhandledRejection', () => unhandled++);
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
});

afterEach(() => {
  vi.useRealTimers();
  process.removeAllListeners('unhandledRejection');
  for (const listener of runners) process.on('unhandledRejection', listener);
});

const MS = 60_000;

/** The deadline comes `turns` turns of the event loop into the request. */
async function leftUnhandled(server, query, variables, turns) {
  const before = unhandled;
  const result = server.execute(query, { variables });
  for (const _ of range(turns)) await turn();
  vi.advanceTimersByTime(MS);
  for (const _ of range(30)) await turn();
  vi.advanceTimersByTime(MS);
  // Bare graphql-jit may never answer once it has left a rejection.
  if (unhandled === before) await result;
  for (const _ of range(30)) await turn();
  return unhandled - before;
}

async function afterTurns(count) {
  for (const _ of range(count)) await turn();
  return true;
}

const sometimes = ({ id }) => id.length % 3 > 0;
const PLUGINS = {
  timeout: () => [useTimeout({ ms: MS })],
  guards: () => [useGuards({ allow: { A: sometimes, 'B.leaf': (b) => turn(sometimes(b)) } })],
  limits: () => [useLimits({ maxListItems: 6, maxDepth: 99 })],
  loaders: () => [useLoaders()],
};

describe.each(hosts)('on $name', (host) => {
  test.each([
    ['an Int', { id: 2 ** 31 }],
    ['an enum', { colour: 'PLAID' }],
    ['a type', { owner: { __typename: 'Nobody' } }],
  ])('%s that is refused beside a pending field is harmless', async (_, fault) => {
    const item = { id: 1, colour: 'RED', owner: { __typename: 'User' } };
    const schema = createSchema({
      typeDefs: `
        type Query { slow: Int, items: [Item!] }
        type Item { id: Int!, colour: Colour!, owner: Owner!, price: Int! }
        enum Colour { RED }
        union Owner = User
        type User { id: Int }`,
      resolvers: {
        Query: {
          slow: never,
          items: () => [
            { ...item, isSlow: true },
            { ...item, ...fault },
          ],
        },
        Item: { price: ({ isSlow }) => (isSlow ? never() : 1) },
      },
    });
    const server = host.start({ schema, plugins: PLUGINS.timeout() });
    const query = '{ slow items { id colour owner { __typename } price } }';
    expect(await leftUnhandled(server, query, {}, 5)).toBe(0);
  });

  test('a denied item is harmless after a list whose item is denied later', async () => {
    const schema = createSchema({
      typeDefs: 'type Query { grid: [[Item!]!] } type Item { id: Int }',
      resolvers: { Query: { grid: () => [[turn({ id: 1 })], [{ id: 2 }]] } },
    });
    const server = host.start({ schema, plugins: [useGuards({ allow: { Item: () => false } })] });
    expect(await leftUnhandled(server, '{ grid { id } }', {}, 5)).toBe(0);
  });

  const item = () => ({ id: 1, price: never });
  const refused = { id: 2 ** 31 };
  test.each([
    ['a null that is put off', 'loaders', () => [[turn({ id: 1 }), null, refused], [refused]]],
    ['an inner Set', 'timeout', () => [new Set([item(), refused])]],
  ])('%s in a grid is harmless with %s', async (_, plugin, grid) => {
    const schema = createSchema({
      typeDefs: 'type Query { slow: Int, grid: [[Item!]!] } type Item { id: Int!, price: Int! }',
      resolvers: {
        Query: { slow: () => afterTurns(8), grid },
        Item: { price: ({ price }) => price?.() ?? 1 },
      },
    });
    const server = host.start({ schema, plugins: PLUGINS[plugin]() });
    expect(await leftUnhandled(server, '{ slow grid { id price } }', {}, 5)).toBe(0);
  });

  const failing = () => turn().then(() => Promise.reject(new Error('Down.')));
  const pricesFail = () => [{ id: 1, price: failing() }];
  const guarded = (allow) => () => [useGuards({ allow })];
  test.each([
    [
      'items that come after the deadline',
      PLUGINS.timeout,
      () => afterTurns(8).then(() => [failing()]),
    ],
    ['objects that come after the deadline', PLUGINS.timeout, () => afterTurns(8).then(pricesFail)],
    ['a denied field', guarded({ 'Item.price': () => false }), pricesFail],
    ['a field whose rule is slow', guarded({ 'Item.price': () => afterTurns(3) }), pricesFail],
    ['a denied object', guarded({ Item: () => false }), pricesFail],
    ['an object whose rule is slow', guarded({ Item: () => afterTurns(3) }), pricesFail],
    ['a list that is too long', PLUGINS.limits, () => range(7).flatMap(pricesFail)],
  ])('a rejection in %s is handled', async (_, plugins, items) => {
    const schema = createSchema({
      typeDefs: 'type Query { items: [Item] } type Item { id: Int, price: Int }',
      resolvers: { Query: { items } },
    });
    const server = host.start({ schema, plugins: plugins() });
    expect(await leftUnhandled(server, '{ items { id price } }', {}, 5)).toBe(0);
  });

  test('no plugin leaves a rejection unhandled where the bare host leaves none', async () => {
    const names = fc.subarray(Object.keys(PLUGINS), { minLength: 1 });
    await fc.assert(
      fc.asyncProperty(cases, names, fc.nat(4), async (given, chosen, turns) => {
        const leftBy = (plugins) => {
          const { schema, query } = generate({ ...given, withModels: host !== jitHost });
          return leftUnhandled(host.start({ schema, plugins }), query, given.variables, turns);
        };
        if ((await leftBy([])) > 0) return;
        expect(await leftBy(chosen.flatMap((name) => PLUGINS[name]()))).toBe(0);
      }),
      { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? runs(60)) },
    );
  }, 120_000);
});
