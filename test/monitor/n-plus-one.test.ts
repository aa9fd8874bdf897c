import { describe, expect, test } from 'vitest';
import { range, turn } from '../support/async.ts';
import { hosts } from '../support/hosts.ts';
import { openShop } from './shop.ts';

async function turns(count) {
  for (const _ of range(count)) await turn();
}

describe.each(hosts)('N+1 on $name', (host) => {
  async function run(query, options = {}) {
    const shop = openShop(host, options);
    expect((await shop.execute(query)).errors).toBeUndefined();
    return shop;
  }

  test('finds a field that calls the backend for each item, and says how to mend it', async () => {
    const { findings } = await run('query Stock { items(first: 9) { stock maker { id } } }');
    expect(findings).toMatchObject([
      { kind: 'n+1', field: 'Item.stock', loader: null, calls: 9, operation: { name: 'Stock' } },
    ]);
    expect(findings[0].advice).toMatch(/defineLoader.*load\.one/);
  });

  test('finds a resolver that calls the backend for each item of its own list', async () => {
    const { findings } = await run('{ eager { id } }');
    expect(findings).toMatchObject([{ field: 'Query.eager', calls: 12 }]);
  });

  test('finds a resolver that calls the backend for each node of its connection', async () => {
    const { findings } = await run('{ page { nodes { id } } }');
    expect(findings).toMatchObject([{ field: 'Query.page', calls: 12 }]);
  });

  test('finds a getter that calls the backend for each item', async () => {
    const { findings } = await run('{ models { name } }');
    expect(findings).toMatchObject([{ kind: 'n+1', field: '(no resolver)' }]);
  });

  const splitters = {
    'loads that come one by one': {
      loader: { maxWaitMs: 0 },
      custom: (item, users) => turns(item.id * 2).then(() => users.load(item.id)),
    },
    'params that differ by item': { custom: (item, users) => users.for(item.id).load(item.id) },
    'disabled loaders': {
      loaders: { enabled: false },
      custom: (item, users) => users.load(item.id),
    },
  };
  test.each(Object.keys(splitters))('finds batches split by %s', async (cause) => {
    const { findings } = await run('{ items(first: 6) { custom { id } } }', splitters[cause]);
    expect(findings).toMatchObject([{ field: 'Item.custom', loader: 'users', calls: 6 }]);
    expect(findings[0].advice).toContain('maxWaitMs');
  });

  test('finds loads that are awaited in a loop', async () => {
    const { findings } = await run('{ items(first: 1) { custom { id } } }', {
      async custom(_, users) {
        for (const id of range(10)) await users.load(id);
      },
    });
    expect(findings).toMatchObject([{ loader: 'users', calls: 10 }]);
    expect(findings[0].advice).toContain('loadMany');
  });

  test.each(['maker', 'seller'])('forgives maxBatchSize in Item.%s and below it', async (field) => {
    const { findings, users } = await run(`{ items(first: 60) { ${field} { boss { id } } } }`, {
      loader: {
        maxBatchSize: 5,
        // Each part arrives alone and has few rows, so the batches below it are not full.
        rows: (ids) => turns(ids[0] % 100).then(() => [{ id: ids[0] }]),
      },
    });
    expect(users.batches.length).toBeGreaterThan(12);
    expect(findings).toEqual([]);
  });

  test('forgives one batch for each level of a query', async () => {
    const levels = range(10).reduce((inner) => `boss { ${inner} }`, 'id');
    const { findings, users } = await run(`{ items(first: 1) { maker { ${levels} } } }`);
    expect(users.batches).toHaveLength(11);
    expect(findings).toEqual([]);
  });

  test('forgives a short chain of loads that all items make together', async () => {
    const { findings, users } = await run('{ items { custom { id } } }', {
      async custom({ id }, users) {
        for (const step of range(5)) await users.load(id + step * 100);
      },
    });
    expect(users.batches).toHaveLength(5);
    expect(findings).toEqual([]);
  });

  test('forgives root fields that each make their own call', async () => {
    const { findings } = await run('{ a: items { id } b: items { id } c: items { id } }');
    expect(findings).toEqual([]);
  });
});
