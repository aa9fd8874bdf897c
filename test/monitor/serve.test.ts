import { describe, expect, test, vi } from 'vitest';
import { yogaHost } from '../support/hosts.ts';
import { openShop, stopClock } from './shop.ts';

const QUERIES = ['', '?data=overview', '?data=trace&id=1', '?data=chrome-trace&id=1'];

async function serve(options) {
  const shop = openShop(yogaHost, options);
  await shop.execute('query Makers { items { maker { id } } }');
  return (path, init) => shop.yoga.fetch(`http://localhost${path}`, init);
}

test('the inspector is off unless configured', async () => {
  const get = await serve({});
  expect((await get('/inspector')).status).toBe(404);
});

test('the inspector may not take the place of the endpoint', () => {
  const inspector = { path: '/graphql/', allow: () => true };
  expect(() => openShop(yogaHost, { inspector })).toThrow('a path of its own');
});

describe.each(QUERIES)('/inspector%s', (query) => {
  test('is served to those whom allow lets in', async () => {
    const allow = async (request) => request.headers.get('cookie') === 'staff';
    const get = await serve({ inspector: { allow } });
    const allowed = await get(`/inspector${query}`, { headers: { cookie: 'staff' } });
    expect(allowed.status).toBe(200);
    expect(allowed.headers.get('cache-control')).toBe('no-store');
    const refused = await get(`/inspector${query}`);
    expect([refused.status, await refused.text()]).toEqual([403, 'You may not see the inspector.']);
  });

  test("cannot be read by another site, despite Yoga's open CORS default", async () => {
    const get = await serve({ inspector: { allow: () => true } });
    const headers = { origin: 'http://localhost:1234' };
    expect((await get(`/inspector${query}`, { headers })).status).toBe(403);
  });
});

test('only true lets a request in, and a throw is reported', async () => {
  const fault = new Error('no session store');
  const onError = vi.fn();
  for (const allow of [() => 'yes', () => ({}), () => {}, () => Promise.reject(fault)]) {
    const get = await serve({ onError, inspector: { allow } });
    expect((await get('/inspector')).status).toBe(403);
  }
  expect(onError.mock.calls).toEqual([[fault]]);
});

test('allow may answer with a login challenge', async () => {
  const allow = () => new Response(null, { status: 401, headers: { 'www-authenticate': 'Basic' } });
  const response = await (await serve({ inspector: { allow } }))('/inspector');
  expect([response.status, response.headers.get('www-authenticate')]).toEqual([401, 'Basic']);
});

test('it answers only reads of its own path', async () => {
  const allow = vi.fn(() => true);
  const get = await serve({ inspector: { path: '/graphql/monitor', allow } });
  const statusOf = async (...request) => (await get(...request)).status;
  expect(await statusOf('/graphql/monitoring')).toBe(404);
  expect(allow).not.toHaveBeenCalled();
  const page = await get('/graphql/monitor/', { headers: { accept: 'text/html' } });
  expect(await page.text()).toContain('<title>Sluice inspector</title>');
  expect(page.headers.get('content-security-policy')).toMatch(
    /^default-src 'none'; script-src 'sha/,
  );
  expect(await statusOf('/graphql/monitor', { method: 'POST' })).toBe(405);
  expect(await statusOf('/graphql/monitor?data=other')).toBe(400);
  expect(await statusOf('/graphql/monitor?data=trace&id=99')).toBe(404);
});

test('a Chrome trace has each row on a named thread, in microseconds', async () => {
  const get = await serve({ spend: stopClock(), inspector: { allow: () => true } });
  const { traceEvents } = await (await get('/inspector?data=chrome-trace&id=1')).json();
  const threadOf = ({ tid }) =>
    traceEvents.find((event) => event.name === 'thread_name' && event.tid === tid).args.name;
  const slices = traceEvents
    .filter(({ ph, dur }) => ph === 'X' && dur > 0)
    .map((event) => [threadOf(event), event.name, event.ts, event.dur]);
  expect(slices).toEqual([
    ['operation', 'query Makers', 0, 40_000],
    ['operation', 'execute', 0, 40_000],
    ['items', 'Query.items', 0, 10_000],
    ['items.maker (waiting)', 'Item.maker', 10_000, 30_000],
    ['loader users', 'users', 10_000, 30_000],
  ]);
});
