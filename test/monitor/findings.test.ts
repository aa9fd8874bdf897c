import { describe, expect, test, vi } from 'vitest';
import { gate, range, turn } from '../support/async.ts';
import { envelopHost, hosts } from '../support/hosts.ts';
import { openShop, seeded, stopClock } from './shop.ts';

describe.each(hosts)('findings on $name', (host) => {
  test('slow names the batches and fields to blame, and not those that only waited', async () => {
    const shop = openShop(host, { spend: stopClock(), slowMs: 39 });
    await shop.execute('{ items { id } }');
    await shop.execute('query Makers { items { maker { id } } }');
    expect(shop.findings).toHaveLength(1);
    expect(shop.findings[0]).toMatchObject({
      kind: 'slow',
      durationMs: 40,
      traceId: 2,
      blame: [
        { kind: 'batch', name: 'users', ms: 30, fields: ['Item.maker'] },
        { kind: 'field', name: 'Query.items', ms: 10 },
      ],
      message:
        'Makers took 40 ms, past the limit of 39 ms. The time went to loader "users" for Item.maker (30 ms), Query.items (10 ms).',
    });
  });

  test('slow points at no resolver when the time went elsewhere', async () => {
    const shop = openShop(host, { spend: stopClock(), slowMs: 39 });
    await shop.execute('{ items { id } models { name } }');
    await shop.execute('{ items { maker { id } } }');
    expect(shop.findings.filter(({ kind }) => kind === 'slow')).toMatchObject([
      { advice: expect.stringContaining('in no resolver or batch') },
      { advice: 'Start with the fetch of loader "users".' },
    ]);
  });

  test('regression compares a fingerprint with its own past', async () => {
    const shop = openShop(host, { spend: stopClock() });
    shop.workMs = () => 20;
    for (const id of range(30)) await shop.execute(`{ work(first: 10, id: ${id}) }`);
    shop.workMs = () => 70;
    for (const id of range(40, 100)) await shop.execute(`{ work(first: 10, id: ${id}) }`);
    expect(shop.findings).toMatchObject([
      { kind: 'regression', baselineMs: 20, durationMs: 70, blame: [{ name: 'Query.work' }] },
    ]);
  });
});

describe('regression', () => {
  const pages = {
    literal: (size) => [`{ work(first: ${size}) }`],
    variable: (size) => ['query ($n: Int) { work(first: $n) }', { n: size }],
    'default of a variable': (size) => [`query ($n: Int = ${size}) { work(first: $n) }`],
    'input object': (size) => ['query ($page: Page) { work(page: $page) }', { page: { size } }],
    'literal in a fragment': (size) => [
      `{ ...F } fragment F on Query { work(page: { size: ${size} }) }`,
    ],
    'name of our own': (size) => [`{ work(rows: ${size}) }`],
  };
  test.each(Object.keys(pages))('keeps page sizes apart when given as a %s', async (how) => {
    const shop = openShop(envelopHost, { spend: stopClock() });
    let msEach = 1;
    shop.workMs = ({ first, page, rows }) => (first ?? page?.size ?? rows) * msEach;
    await shop.repeat(30, ...pages[how](10));
    await shop.repeat(30, ...pages[how](200));
    expect(shop.findings).toEqual([]);
    msEach = 5;
    await shop.repeat(10, ...pages[how](10));
    expect(shop.findings).toMatchObject([{ kind: 'regression', baselineMs: 10, durationMs: 50 }]);
  });

  const noises = {
    jitter: (random) => 20 + 40 * random(),
    spikes: (random) => (random() < 0.08 ? 400 : 10 + 5 * random()),
    'cache misses': (random) => (random() < 0.35 ? 90 + 20 * random() : 2),
    'a long tail': (random) => 10 / (1 - random()) ** 0.7,
  };
  test.each(Object.keys(noises))('steady traffic with %s raises nothing', async (noise) => {
    const shop = openShop(envelopHost, { spend: stopClock() });
    const random = seeded(7);
    shop.workMs = () => noises[noise](random);
    await shop.repeat(1000, '{ work }');
    expect(shop.snapshot()).toMatchObject({ operations: [{ count: 1000 }], findings: [] });
  });

  test('one pause that stalls many requests is none', async () => {
    const spend = stopClock();
    const shop = openShop(envelopHost, { spend });
    shop.workMs = () => 5;
    await shop.repeat(30, '{ work }');
    const pause = gate();
    shop.workMs = () => pause.opened;
    const stalled = range(30).map(() => shop.execute('{ work }'));
    await turn();
    spend(500);
    pause.open(0);
    await Promise.all(stalled);
    shop.workMs = () => 5;
    await shop.repeat(30, '{ work }');
    expect(shop.snapshot()).toMatchObject({ operations: [{ p95Ms: 500 }], findings: [] });
  });

  test('recovering from quick failures is none', async () => {
    const shop = openShop(envelopHost, { spend: stopClock() });
    shop.workMs = () => Promise.reject(new Error('down'));
    await shop.repeat(40, '{ work }');
    shop.workMs = () => 50;
    await shop.repeat(40, '{ work }');
    expect(shop.snapshot()).toMatchObject({ operations: [{ errors: 40 }], findings: [] });
  });
});

describe('onFinding', () => {
  test('hears of a finding once, and again after the cooldown', async () => {
    const spend = stopClock();
    const shop = openShop(envelopHost, { spend, cooldownMs: 10_000 });
    await shop.repeat(50, '{ items { stock } }');
    await shop.repeat(50, 'query Other { items { stock } }');
    expect(shop.findings).toMatchObject([{ occurrences: 1 }]);
    expect(shop.snapshot().findings).toMatchObject([{ occurrences: 100 }]);
    spend(10_000);
    await shop.repeat(2, '{ items { stock } }');
    expect(shop.findings.map(({ occurrences }) => occurrences)).toEqual([1, 101]);
  });

  test('is not flooded by many fingerprints, which hide no other kind', async () => {
    const shop = openShop(envelopHost, { spend: stopClock(), slowMs: 5 });
    for (const id of range(200)) await shop.execute(`query Q${id} { items { id } }`);
    await shop.execute('{ items { stock } }');
    expect(shop.findings.map(({ kind }) => kind)).toEqual([...Array(10).fill('slow'), 'n+1']);
    expect(shop.snapshot().findings).toHaveLength(51);
  });

  test('a finding keeps its latest trace, and the one that was reported', async () => {
    const shop = openShop(envelopHost, { maxTraces: 1 });
    await shop.repeat(3, '{ items { stock } }');
    await shop.repeat(5, '{ work }');
    const { traces, findings } = shop.snapshot();
    expect([shop.findings[0].traceId, findings[0].traceId]).toEqual([1, 3]);
    expect(traces.map(({ id }) => id)).toEqual([8, 3, 1]);
  });

  test('its failure goes to onError and breaks no request', async () => {
    const fault = new Error('pager down');
    const onError = vi.fn();
    const shop = openShop(envelopHost, { onError, onFinding: () => Promise.reject(fault) });
    expect((await shop.execute('{ items { stock } }')).data.items).toHaveLength(5);
    await turn();
    expect(onError.mock.calls).toEqual([[fault]]);
  });
});
