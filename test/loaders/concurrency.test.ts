import { defineLoader, withLoaders } from 'graphql-sluice';
import { expect, test, vi } from 'vitest';
import { gate, range, turn } from '../support/async.ts';

function counting(name, options, work = turn) {
  const state = { out: 0, most: 0, keys: [] };
  async function fetch(keys) {
    state.keys.push(...keys);
    state.most = Math.max(state.most, ++state.out);
    await work(keys);
    state.out--;
    return keys;
  }
  return Object.assign(state, defineLoader({ name, fetch, maxBatchSize: 1, ...options }));
}

test('at most maxConcurrency fetches are out, over all scopes', async () => {
  const numbers = counting('numbers', { maxConcurrency: 3 });
  const results = await Promise.all(
    range(2).map(() => withLoaders(() => numbers.loadMany(range(20)))),
  );
  expect([results, numbers.most]).toEqual([[range(20), range(20)], 3]);
});

test('scopes take turns', async () => {
  const numbers = counting('numbers', { maxConcurrency: 1 });
  await Promise.all(
    [range(5), range(2, 101)].map((keys) => withLoaders(() => numbers.loadMany(keys))),
  );
  expect(numbers.keys).toEqual([1, 2, 101, 3, 102, 4, 5]);
});

test('a waiting batch whose scope has ended is dropped', async () => {
  const back = gate();
  const numbers = counting('numbers', { maxConcurrency: 1 }, () => back.opened);
  const { loads } = await withLoaders(async () => {
    const loads = Promise.allSettled(range(5000).map(numbers.load));
    await vi.waitFor(() => expect(numbers.out).toBe(1));
    return { loads };
  });
  back.open();
  const [first, second] = await loads;
  expect([first.value, second.reason.message, numbers.keys]).toEqual([
    1,
    expect.stringMatching(/dropped/),
    [1],
  ]);
});

test('a fetch that loads from its own loader, or from one that loads back, does not deadlock', async () => {
  const own = counting('own', { maxConcurrency: 1 }, ([key]) => key < 5 && own.load(key + 1));
  const a = counting('a', { maxConcurrency: 1 }, ([key]) => key < 30 && b.load(key + 10));
  const b = counting('b', { maxConcurrency: 1 }, ([key]) => key < 30 && a.load(key + 10));
  const loads = () => Promise.all([own.loadMany([1, 3]), a.load(1), b.load(2)]);
  expect(await withLoaders(loads)).toEqual([[1, 3], 1, 2]);
});

test("the bound also holds for what another loader's fetches load", async () => {
  const inner = counting('inner', { maxConcurrency: 2 });
  const outer = counting('outer', { maxConcurrency: 5 }, inner.loadMany);
  await withLoaders(() => outer.loadMany(range(20)));
  expect([outer.most, inner.most]).toEqual([5, 2]);
});
