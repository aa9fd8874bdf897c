import { useLimits } from 'graphql-sluice/limits';
import { describe, expect, test } from 'vitest';
import { range } from '../support/async.ts';
import { envelopHost, hosts } from '../support/hosts.ts';
import { openShop, seeded, stopClock } from './shop.ts';

const priced = (host, limits = {}) =>
  openShop(host, { spend: stopClock(), plugins: [useLimits({ leafWeight: 1, ...limits })] });

describe.each(hosts)('the monitor beside useLimits on $name', (host) => {
  test('finds an operation that is far slower than its complexity predicts', async () => {
    const shop = priced(host);
    await shop.repeat(20, '{ items(first: 20) { id } }');
    shop.workMs = () => 300;
    await shop.repeat(10, 'query Report { work }');
    expect(shop.findings).toMatchObject([
      { kind: 'underpriced', operation: { name: 'Report' }, durationMs: 300, expectedMs: 10 },
    ]);
    expect(shop.findings[0].advice).toContain('Give Query.work a higher @cost');
    expect(shop.snapshot().operations[0].complexity).toBe(shop.findings[0].complexity);
  });

  test('a refusal is an error with a complexity and no duration', async () => {
    const shop = priced(host, { maxComplexity: 5 });
    await shop.execute('{ items(first: 50) { maker { id } } }');
    const { operations, traces } = shop.snapshot();
    expect(operations).toMatchObject([{ count: 1, errors: 1, p50Ms: null }]);
    expect(operations[0].complexity).toBeGreaterThan(50);
    expect(traces[0].errorCodes).toEqual(['MAX_COMPLEXITY_EXCEEDED']);
  });
});

test('without useLimits nothing is underpriced', async () => {
  const shop = openShop(envelopHost, { spend: stopClock() });
  await shop.repeat(20, '{ items { id } }');
  shop.workMs = () => 300;
  await shop.repeat(10, '{ work }');
  expect(shop.findings).toEqual([]);
});

test('noisy traffic whose time follows its complexity raises nothing', async () => {
  const shop = priced(envelopHost);
  const random = seeded(3);
  const sizes = [1, 10, 100, 1000];
  shop.workMs = ({ id }) => (20 + id) * (random() < 0.1 ? 12 : 0.5 + random());
  for (const _ of range(400)) {
    const size = sizes[Math.floor(random() * sizes.length)];
    await shop.execute(`query Of${size} { work(id: ${size}) items(first: ${size}) { id } }`);
  }
  expect(shop.snapshot().operations).toHaveLength(4);
  expect(shop.findings).toEqual([]);
});
