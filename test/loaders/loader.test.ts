import { defineLoader, withLoaders } from 'graphql-sluice';
import { describe, expect, test } from 'vitest';
import { gate, range, turn } from '../support/async.ts';
import { recordingLoader } from '../support/loaders.ts';

const loadAll = (loader, keys) => withLoaders(() => loader.loadMany(keys));

describe('matching', () => {
  test('rows come in any order, a missing one is null, and 1 is "1"', async () => {
    const users = recordingLoader('user', {
      rows: () => [{ id: '2' }, null, { id: 1n }, { id: 9 }],
    });
    expect(await loadAll(users, [1, '1', 2, 3])).toEqual([
      { id: 1n },
      { id: 1n },
      { id: '2' },
      null,
    ]);
    expect(users.batches).toEqual([[1, 2, 3]]);
  });

  test('groupBy gives each key a list', async () => {
    const rows = [
      { of: 2, n: 1 },
      { of: 1, n: 2 },
      { of: 2, n: 3 },
    ];
    const groups = recordingLoader('group', { groupBy: (row) => row.of, rows: () => rows });
    expect(await loadAll(groups, [1, 2, 3, null])).toEqual([[rows[1]], [rows[0], rows[2]], [], []]);
    expect(groups.batches).toEqual([[1, 2, 3]]);
  });

  test.each([
    [
      'a Map',
      () =>
        new Map([
          ['2', new Error('two')],
          [1, 'one'],
        ]),
    ],
    ['an array', () => ['one', new Error('two'), undefined]],
  ])('in %s, an Error fails just its key', async (_, fetch) => {
    const loader = defineLoader({ name: 'plain', fetch });
    const outcomes = await withLoaders(() => Promise.allSettled([1, 2, 3].map(loader.load)));
    expect(outcomes.map((outcome) => outcome.reason?.message ?? outcome.value)).toEqual([
      'one',
      'two',
      null,
    ]);
    await expect(loadAll(loader, [1, 2, 3])).rejects.toThrow('two');
  });

  test('composite keys compare by value', async () => {
    const days = recordingLoader('day', {
      key: (row) => ({ on: row.on, id: row.id }),
      rows: (keys) => keys.toReversed(),
    });
    const keys = [
      { id: 1, on: new Date(5) },
      { on: new Date(5), id: 1 },
      { id: 1, on: new Date(6) },
    ];
    expect(await loadAll(days, keys)).toEqual(keys);
    expect(days.batches).toEqual([[keys[0], keys[2]]]);
  });

  test('cacheKey overrides, for keys and rows', async () => {
    const users = recordingLoader('user', {
      cacheKey: (key) => key.toLowerCase(),
      rows: () => [{ id: 'ADA' }],
    });
    expect(await loadAll(users, ['Ada', 'ada'])).toEqual([{ id: 'ADA' }, { id: 'ADA' }]);
    expect(users.batches).toEqual([['Ada']]);
  });

  test('a null key needs no fetch', async () => {
    const users = recordingLoader('user');
    expect(users.load(null)).toBeInstanceOf(Promise);
    expect(await loadAll(users, [null, undefined])).toEqual([null, null]);
    expect(users.batches).toEqual([]);
  });
});

describe('the cache', () => {
  test('prime never overwrites, and clear forgets one key or all', async () => {
    const users = recordingLoader('user');
    await withLoaders(async () => {
      users.prime(1, 'primed');
      users.prime('1', 'again');
      expect(await users.loadMany([1, 2])).toEqual(['primed', { id: 2, name: 'user 2' }]);
      users.clear(1);
      await users.loadMany([1, 2]);
      users.clear();
      await users.loadMany([1, 2]);
    });
    expect(users.batches).toEqual([[2], [1], [1, 2]]);
  });

  test('a key cleared in flight settles, and is fetched again', async () => {
    const answer = gate();
    const users = recordingLoader('user', { rows: () => answer.opened });
    const loaded = await withLoaders(async () => {
      const first = users.load(1);
      await turn();
      users.clear(1);
      answer.open([{ id: 1 }]);
      return [await first, await users.load(1)];
    });
    expect(loaded).toEqual([{ id: 1 }, { id: 1 }]);
    expect(users.batches).toEqual([[1], [1]]);
  });

  test.each([
    [
      { cache: false },
      [
        [1, 2, 3],
        [1, 2, 3],
      ],
    ],
    [{ maxCacheSize: 2 }, [[1, 2, 3], [1]]],
  ])('with %o', async (options, expected) => {
    const users = recordingLoader('user', options);
    await withLoaders(async () => {
      await users.loadMany([1, 2, 3, 1]);
      expect(await users.loadMany([1, 2, 3])).toHaveLength(3);
    });
    expect(users.batches).toEqual(expected);
  });

  test('each set of params has its own batches and cache', async () => {
    const users = recordingLoader('user', {
      rows: (ids, { params }) => ids.map((id) => ({ id, params })),
    });
    const rows = await withLoaders(() =>
      Promise.all([
        users.for({ a: 1, b: 2 }).load(1),
        users.for({ b: 2, a: 1 }).load(2),
        users.for({ a: '1', b: 2 }).load(1),
        users.load(1),
      ]),
    );
    expect(rows.map((row) => row.params?.a)).toEqual([1, 1, '1', undefined]);
    expect(users.batches).toEqual([[1, 2], [1], [1]]);
  });

  test('nested withLoaders calls share a scope, and others do not', async () => {
    const users = recordingLoader('user', {
      rows: (ids, { context }) => ids.map((id) => ({ id, context })),
    });
    const rows = await withLoaders(() => Promise.all([users.load(1), loadAll(users, [2])]), 'job');
    expect(rows).toEqual([{ id: 1, context: 'job' }, [{ id: 2, context: 'job' }]]);
    await loadAll(users, [1]);
    expect(users.batches).toEqual([[1, 2], [1]]);
  });
});

describe('nothing hangs', () => {
  test('a fetch may throw at once', async () => {
    const broken = defineLoader({ name: 'broken', fetch: () => JSON.parse('{') });
    await expect(loadAll(broken, [1, 2])).rejects.toThrow(SyntaxError);
  });

  test('a fetch may use other loaders', async () => {
    const users = recordingLoader('user');
    const names = defineLoader({
      name: 'name',
      fetch: (ids) => ids.map((id) => users.load(id).then((user) => user.name)),
    });
    expect(await loadAll(names, [1, 2])).toEqual(['user 1', 'user 2']);
    expect(users.batches).toEqual([[1, 2]]);
  });

  test('a fetch may ask for a key of its own batch', async () => {
    const depths = recordingLoader('depth', {
      rows: (ids) =>
        Promise.all(
          ids.map(async (id) => ({ id, depth: id && (await depths.load(id - 1)).depth + 1 })),
        ),
    });
    expect((await loadAll(depths, range(3, 0))).map((row) => row.depth)).toEqual([0, 1, 2]);
    expect(depths.batches).toEqual([[0, 1, 2], [0, 1], [0]]);
  });

  test('two fetches that need each other fail with the cause', async () => {
    const a = defineLoader({ name: 'a', fetch: (keys) => b.loadMany(keys) });
    const b = defineLoader({ name: 'b', fetch: (keys) => a.loadMany(keys) });
    await expect(withLoaders(() => Promise.all([a.load(1), b.load(1)]))).rejects.toThrow(
      /needs a key in order to fetch that same key/,
    );
  });
});

test('a fetch may answer in key order with anything like an array, as in DataLoader', async () => {
  const halves = defineLoader({
    name: 'halves',
    fetch: (ids) => Float64Array.from(ids, (id) => id / 2),
  });
  expect(await withLoaders(() => halves.loadMany([1, 4]))).toEqual([0.5, 2]);
});
