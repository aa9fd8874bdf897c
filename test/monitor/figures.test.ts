import { useDeferStream } from '@graphql-yoga/plugin-defer-stream';
import { useMonitor } from 'graphql-sluice/monitor';
import { useTimeout } from 'graphql-sluice/timeout';
import { describe, expect, test } from 'vitest';
import { collect, range } from '../support/async.ts';
import { envelopHost, hosts, yogaHost } from '../support/hosts.ts';
import { isFullMatrix } from '../support/matrix.ts';
import { openShop, stopClock } from './shop.ts';

const from = (name, version = '1') => ({
  headers: { 'apollographql-client-name': name, 'apollographql-client-version': version },
});

describe.each(hosts)('the monitor on $name', (host) => {
  test('counts by fingerprint and client, whatever the literals', async () => {
    const shop = openShop(host, { spend: stopClock() });
    shop.workMs = ({ id }) => id;
    for (const id of range(100)) {
      await shop.execute(`query Work { work(id: ${id}) }`, from(id <= 20 ? 'ios' : 'web'));
    }
    await shop.execute('{ broken }', from('ios'));
    const { operations, clients } = shop.snapshot();
    expect(operations).toMatchObject([
      {
        name: 'Work',
        signature: 'query Work{work(id:_)}',
        count: 100,
        errors: 0,
        p50Ms: 50,
        p95Ms: 95,
        totalMs: 5050,
        complexity: null,
        clients: [
          { name: 'web', version: '1', count: 80, p50Ms: 60 },
          { name: 'ios', count: 20, p50Ms: 10, p95Ms: 19 },
        ],
      },
      { name: null, count: 1, errors: 1 },
    ]);
    expect(clients[1]).toMatchObject({ name: 'ios', count: 21, errors: 1 });
  });

  test.each(['maker', 'seller'])('tells own time from waiting in Item.%s', async (field) => {
    const shop = openShop(host, { spend: stopClock() });
    await shop.execute(`{ items(first: 4) { ${field} { name } } }`);
    const { fields, traces } = shop.snapshot();
    expect(fields).toMatchObject([
      { field: `Item.${field}`, calls: 4, selfMs: 0, waitMs: 120, backendCalls: 0 },
      { field: 'Query.items', calls: 1, selfMs: 10, waitMs: 0, backendCalls: 1 },
    ]);
    expect(traces[0]).toMatchObject({
      durationMs: 40,
      fields: [
        { path: 'items', working: [[0, 10]], waiting: [] },
        { path: `items.${field}`, calls: 4, working: [], waiting: [[10, 40]] },
      ],
      batches: [
        { loader: 'users', count: 1, keys: 4, backendCalls: 1, spans: [[10, 40]], fields: [1] },
      ],
    });
    expect(traces[0].phases.map(({ name }) => name).join()).toBe('parse,validate,context,execute');
  });

  test('keeps no literal, variable, key, label, message or data', async () => {
    const shop = openShop(host, { spend: stopClock(), slowMs: 0 });
    await shop.execute(
      `query ($text: String = "secret default", $id: Int) {
        a: items(text: "secret literal") { stock seller { name } }
        b: items(text: $text) { id }
        work(first: 987654, id: $id)
        broken
      }`,
      { variables: { text: 'secret variable', id: 876543 } },
    );
    await shop.execute('{ items(text: "secret');
    await shop.execute('{ nothing(text: "secret") }');
    expect(shop.findings.map(({ kind }) => kind)).toEqual(['n+1', 'slow']);
    expect(shop.snapshot().traces[2].errorCodes).toEqual(['BROKEN']);
    expect(JSON.stringify([shop.snapshot(), shop.findings])).not.toMatch(
      /secret|\b(?:987654|876543|5001)\b/,
    );
  });

  test('counts an invalid request as an error, but not as a duration', async () => {
    const shop = openShop(host);
    await shop.execute('{ nothing }');
    await shop.execute('{');
    expect(shop.snapshot().operations).toMatchObject([
      { signature: '', count: 1, errors: 1, p50Ms: null },
      { signature: '{nothing}', count: 1, errors: 1, p50Ms: null },
    ]);
  });

  test('times the events of a subscription, not the wait for them', async () => {
    const shop = openShop(host, { spend: stopClock(), slowMs: 1000 });
    await collect(shop.stream('subscription { sold { maker { name } } }'));
    const { operations, traces } = shop.snapshot();
    expect(operations).toMatchObject([{ type: 'subscription', count: 3, p95Ms: 30 }]);
    expect(traces.map(({ batches }) => batches.length)).toEqual([1, 1, 1]);
    expect(shop.findings).toEqual([]);
  });

  test('blames the field that was still running at a timeout', async () => {
    const shop = openShop(host, { slowMs: 1, plugins: [useTimeout({ ms: 200 })] });
    await shop.execute('{ stuck }');
    expect(shop.snapshot().traces[0]).toMatchObject({ errorCodes: ['TIMEOUT'] });
    expect(shop.findings[0].blame.map(({ name }) => name)).toContain('Query.stuck');
  });
});

test('a deferred operation is one trace, with its deferred fields', async () => {
  const shop = openShop(yogaHost, { plugins: [useDeferStream()] });
  await collect(shop.stream('{ items { id ... @defer { seller { name } } } }'));
  expect(shop.snapshot().traces).toMatchObject([
    { fields: [{ path: 'items' }, { path: 'items.seller', calls: 5 }] },
  ]);
});

test('operations that share a batch each see only their own fields in it', async () => {
  const shop = openShop(
    { start: (options) => yogaHost.start({ ...options, batching: true }) },
    { loaders: { shareAcrossRequest: true } },
  );
  await shop.post([
    { query: '{ items { maker { id } } }' },
    { query: '{ items { seller { id } } }' },
  ]);
  expect(shop.users.batches).toHaveLength(1);
  const waiting = shop
    .snapshot()
    .traces.map(({ batches, fields }) => batches[0].fields.map((at) => fields[at].field).join());
  expect(waiting.toSorted()).toEqual(['Item.maker', 'Item.seller']);
});

describe('bounds', () => {
  test('keeps the 1,000 fingerprints seen last, and a ring of traces', async () => {
    const shop = openShop(envelopHost, { maxTraces: 7 });
    for (const id of range(1100)) {
      await shop.execute(`query Q${id} { work }`, from(`client ${id}`));
      if (id % 100 === 0) await shop.execute('query Steady { work }', from(`client ${id}`));
    }
    const { operations, clients, traces } = shop.snapshot();
    expect(operations).toHaveLength(1000);
    expect(operations.find(({ name }) => name === 'Steady').count).toBe(11);
    expect(clients).toHaveLength(200);
    expect(traces.map(({ id }) => id)).toEqual(range(7, 1105).toReversed());
  });

  test("a snapshot has each operation's latest and slowest trace before a busy one's others", async () => {
    const shop = openShop(envelopHost, { maxTraces: 5, spend: stopClock() });
    shop.workMs = ({ id }) => id;
    for (const id of [5, 700, 6]) await shop.execute(`query Quiet { work(id: ${id}) }`);
    for (const id of range(50).toReversed()) await shop.execute(`query Busy { work(id: ${id}) }`);
    expect(shop.snapshot().traces.map(({ durationMs }) => durationMs)).toEqual([1, 2, 50, 6, 700]);
  });

  test.runIf(isFullMatrix)(
    'the operations that ran longest ago give up their traces when they are large',
    async () => {
      const shop = openShop(yogaHost, {
        maxTraces: 1,
        spend: stopClock(),
        inspector: { allow: () => true },
      });
      const fields = range(200).map((id) => `${'a'.repeat(190)}${id}: work`);
      for (const id of range(300)) await shop.execute(`query Q${id} { ${fields} }`);
      const { traces } = await (
        await shop.yoga.fetch('http://localhost/inspector?data=overview')
      ).json();
      expect(traces.length).toBeLessThan(260);
      expect(traces.map(({ id }) => id).slice(0, 200)).toEqual(range(200, 101).toReversed());
    },
  );

  test('cuts a huge operation down, and still counts all its fields', async () => {
    const shop = openShop(envelopHost);
    const name = 'n'.repeat(5000);
    await shop.execute(`query ${name} { ${range(300).map((id) => `${name}${id}: work`)} }`);
    const snapshot = shop.snapshot();
    expect(snapshot.fields[0].calls).toBe(300);
    expect(snapshot.traces[0].dropped).toBe(100);
    expect(JSON.stringify(snapshot).length).toBeLessThan(100_000);
  });

  test('folds 2,000 items into a trace of a few spans', async () => {
    const shop = openShop(envelopHost);
    await shop.execute('{ items(first: 2000) { stock } }');
    const [, stock] = shop.snapshot().traces[0].fields;
    expect(stock.calls).toBe(2000);
    expect(stock.working.length).toBeLessThanOrEqual(24);
  });
});

describe('options', () => {
  test('an operation that is not sampled is counted and timed, but not traced', async () => {
    const sampleRate = ({ name }) => (name === 'Sampled' ? 1 : 0);
    const shop = openShop(yogaHost, { spend: stopClock(), sampleRate, slowMs: 5 });
    await shop.execute('query Other { items { stock } }');
    expect(shop.snapshot()).toMatchObject({ operations: [{ p50Ms: 20 }], fields: [], traces: [] });
    expect(shop.findings).toMatchObject([{ kind: 'slow', blame: [], traceId: null }]);
    await shop.execute('query Sampled { items { id } }');
    expect(shop.snapshot().traces).toHaveLength(1);
  });

  test('disabled, it records nothing', async () => {
    const shop = openShop(yogaHost, { enabled: false });
    await shop.execute('{ items { stock } }');
    expect(shop.snapshot()).toMatchObject({ operations: [], findings: [], traces: [] });
  });

  test('a snapshot is a copy', async () => {
    const shop = openShop(yogaHost);
    await shop.execute('{ items { stock } }');
    shop.snapshot().traces[0].fields.length = 0;
    shop.findings[0].operation.signature = 'changed';
    expect(shop.snapshot().traces[0].fields).toHaveLength(2);
    expect(shop.snapshot().operations[0].signature).toBe('{items{stock}}');
  });

  test.each([
    [{ slowMS: 1 }, /no option "slowMS".*slowMs/],
    [{ slowMs: -1 }, /"slowMs" must be a number, 0 or more/],
    [{ sampleRate: 50 }, /"sampleRate" must be a number from 0 to 1/],
    [{ maxTraces: Infinity }, /"maxTraces" must be a whole number/],
    [{ inspector: true }, /"inspector" must be an object/],
    [{ inspector: { path: '/x' } }, /"allow" must be a function that says whether/],
    [{ inspector: { allow: true } }, /"allow" must be a function/],
    [{ inspector: { path: 'x', allow: () => true } }, /"path" must be a URL path/],
  ])('refuses %j', (options, message) => {
    expect(() => useMonitor(options)).toThrow(message);
  });
});
