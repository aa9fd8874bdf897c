import { defineLoader, useLoaders, withLoaders } from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { Client } from 'pg';
import { describe, expect, test } from 'vitest';
import { hosts } from '../support/hosts.ts';
import { recordingLoader } from '../support/loaders.ts';

const UUID = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11';

class Key {
  kind = 'user';
  #id;
  constructor(id) {
    this.#id = id;
  }
  get id() {
    return this.#id;
  }
}

describe.each(hosts)('on $name', (host) => {
  /** Loads each key from an item of its own, and gives the values with what was reported. */
  async function loadAll(options, keys, times = 1) {
    const loader = defineLoader({ name: 'users', ...options });
    const reported = [];
    const server = host.start({
      schema: createSchema({
        typeDefs: 'scalar Any type Query { items: [Item] } type Item { value: Any }',
        resolvers: {
          Query: { items: () => keys.map((key) => ({ key })) },
          Item: { value: loader.field(({ key }) => key) },
        },
      }),
      plugins: [useLoaders({ onError: (error) => reported.push(error.message) })],
    });
    let result;
    while (times-- > 0) result = await server.execute('{ items { value } }');
    const values = result.data.items.map(({ value }) => value);
    return { values, reported, error: result.errors?.[0].message };
  }

  test('keys with private state never merge', async () => {
    const keys = [new Key(1), new Key(2)];
    const byPosition = await loadAll({ fetch: (all) => all.map(({ id }) => id) }, keys);
    expect(byPosition.values).toEqual([1, 2]);
    const byRow = { fetch: (all) => all.map(({ id }) => ({ id })), key: ({ id }) => new Key(id) };
    expect((await loadAll(byRow, keys)).error).toContain('Give the loader a "cacheKey"');
    const mended = await loadAll({ ...byRow, cacheKey: ({ id }) => id }, keys);
    expect(mended.values).toEqual([{ id: 1 }, { id: 2 }]);
  });

  test.each(['sort', 'reverse'])('a fetch that calls %s on its keys', async (method) => {
    const fetch = (ids) => ids[method]().map((id) => ({ id }));
    const { values, error } = await loadAll({ fetch }, [3, 1, 2]);
    expect(values).toEqual([null, null, null]);
    expect(error).toContain('"users" changed the order of its keys');
    const matched = await loadAll({ fetch, key: ({ id }) => id }, [3, 1, 2]);
    expect(matched.values).toEqual([{ id: 3 }, { id: 1 }, { id: 2 }]);
  });

  // oxlint-disable-next-line unicorn/no-array-sort -- This is the user's mistake.
  const sort = (ids) => ids.sort();
  test.each([
    ['uses them up', (ids) => sort(ids).splice(0)],
    ['converts them', (ids) => (ids.forEach((id, at) => (ids[at] = `${id}`)), sort(ids))],
  ])('a fetch that sorts its keys and %s', async (_, fetch) => {
    expect((await loadAll({ fetch }, [3, 1, 2])).error).toContain('changed the order of its keys');
    expect((await loadAll({ fetch }, [1, 2, 3])).values.map(Number)).toEqual([1, 2, 3]);
  });

  test('a fetch may use its keys up', async () => {
    const fetch = (ids) => [...ids.splice(0, 2), ...ids.splice(0, 2)];
    expect((await loadAll({ fetch }, [3, 1, 2])).values).toEqual([3, 1, 2]);
  });

  test.each([
    ['key', { fetch: () => [{ id: UUID }], key: ({ id }) => id }, { id: UUID }],
    ['groupBy', { fetch: () => [{ id: UUID }], groupBy: ({ id }) => id }, [{ id: UUID }]],
    ['a Map', { fetch: () => new Map([[UUID, 1]]) }, 1],
  ])('a UUID finds its row in either case, with %s', async (_, options, value) => {
    const upper = UUID.toUpperCase();
    expect(await loadAll(options, [upper])).toEqual({ values: [value], reported: [] });
    expect(await loadAll(options, [upper, UUID])).toEqual({ values: [value, value], reported: [] });
  });

  test('a UUID in a composite key does too, and an exact match comes first', async () => {
    const rows = [{ id: UUID }, { id: UUID.toUpperCase() }];
    const key = ({ id }) => [1, id];
    const composite = await loadAll({ fetch: () => [rows[0]], key }, [key(rows[1])]);
    expect(composite.values).toEqual([rows[0]]);
    expect((await loadAll({ fetch: () => rows, key }, rows.map(key))).values).toEqual(rows);
  });

  test.each([
    ['padding', 'secret', 'secret  '],
    ['a date', '2026-01-01', new Date('2026-01-01')],
    ['case', 'Secret', 'secret'],
  ])('a row that misses its key by %s is reported once', async (_, key, id) => {
    const options = { fetch: () => [{ id }], key: (row) => row.id };
    const { values, reported } = await loadAll(options, [key], 3);
    expect(values).toEqual([null]);
    expect(reported).toEqual([expect.stringMatching(/Loader "users".*"cacheKey"/)]);
    expect(reported[0]).not.toMatch(/secret|2026/i);
  });

  test('a missing row alone, or a spare row alone, is not reported', async () => {
    const options = { fetch: () => [{ id: 1 }, { id: 2 }], key: ({ id }) => id };
    expect((await loadAll(options, [1])).reported).toEqual([]);
    expect((await loadAll(options, [1, 2, 3])).reported).toEqual([]);
  });

  test.skipIf(!process.env.DATABASE_URL)('Postgres answers an upper-case UUID', async () => {
    const client = new Client(process.env.DATABASE_URL);
    await client.connect();
    const fetch = async (ids) => (await client.query('SELECT unnest($1::uuid[]) id', [ids])).rows;
    const { values } = await loadAll({ fetch, key: ({ id }) => id }, [UUID.toUpperCase()]);
    await client.end();
    expect(values).toEqual([{ id: UUID }]);
  });
});

test.each([
  ['one key', (users) => users.clear(1)],
  ['all keys', (users) => users.clear()],
])('a queued key can be primed after %s are cleared', async (_, clear) => {
  const users = recordingLoader('users');
  await withLoaders(async () => {
    const first = users.load(1);
    clear(users);
    users.prime(1, 'new');
    expect(await Promise.all([first, users.load(1)])).toEqual([{ id: 1, name: 'users 1' }, 'new']);
    expect(await users.load(1)).toBe('new');
  });
  expect(users.batches).toEqual([[1]]);
});

test('a queued key that is primed and cleared again is still sent once', async () => {
  const users = recordingLoader('users');
  const values = await withLoaders(() => {
    const first = users.load(1);
    users.clear(1);
    users.prime(1, 'new');
    users.clear(1);
    return Promise.all([first, users.load(1)]);
  });
  expect(values.map(({ id }) => id)).toEqual([1, 1]);
  expect(users.batches).toEqual([[1]]);
});
