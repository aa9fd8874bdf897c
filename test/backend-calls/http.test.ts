import http from 'node:http';
import https from 'node:https';
import { buildHTTPExecutor } from '@graphql-tools/executor-http';
import DataLoader from 'dataloader';
import { defineLoader, defineRemote, recordCall, tagPg, useMonitor } from 'graphql-sluice';
import { createHarness } from 'graphql-sluice/testing';
import { createYoga } from 'graphql-yoga';
import * as undici from 'undici';
import { describe, expect, test } from 'vitest';
import { gate, range, turn } from '../support/async.ts';
import { envelopHost, hosts, interpretingHosts } from '../support/hosts.ts';
import { listen } from '../support/http.ts';
import { blog, fetchText, get, inHarness, monitored, startBackend, TLS } from './support.ts';

const ponyfill = createYoga({}).fetchAPI.fetch;
const through = (agent) => (url) => get(url, { agent });

const clients = {
  fetch: () => fetchText,
  "Yoga's fetch": () => async (url) => (await ponyfill(url)).text(),
  'http.get': () => get,
  'an agent with one kept socket': () =>
    through(new http.Agent({ keepAlive: true, maxSockets: 1 })),
  'an agent with one socket at a time': () => through(new http.Agent({ maxSockets: 1 })),
  "undici's agent": () => {
    const dispatcher = new undici.Agent();
    return async (url) => (await undici.request(url, { dispatcher })).body.text();
  },
  "undici's client, with one socket": (origin) => {
    const dispatcher = new undici.Client(origin);
    return async (url) => (await undici.fetch(url, { dispatcher })).text();
  },
};
const secureClients = {
  'https.get': () => through(new https.Agent({ ...TLS, keepAlive: true, maxSockets: 1 })),
  'fetch over TLS': () => {
    const dispatcher = new undici.Agent({ connect: TLS });
    return async (url) => (await undici.fetch(url, { dispatcher })).text();
  },
};

/** `a` asks once for each post, and `b` twice for the last post alone. */
function asking(ask, url) {
  return blog({
    a: (id) => ask(`${url}/${id}`),
    b: (id) => id === 6 && ask(`${url}/b`).then(() => ask(`${url}/b`)),
  });
}
const ASKED = { calls: { 'Post.a': 6, 'Post.b': 2 }, found: ['Post.a'] };

describe.each(hosts)('HTTP calls on $name', (host) => {
  const all = { ...clients, ...secureClients };
  test.each(Object.keys(all))('belong to their field, with %s', async (name) => {
    const { url } = await startBackend({ secure: name in secureClients });
    const { run } = monitored(host, asking(all[name](url), url));
    expect(await run()).toEqual(ASKED);
    expect(await run(), 'on the sockets of an earlier operation').toEqual(ASKED);
  });

  test.each(Object.keys(clients))('count when the connection fails, with %s', async (name) => {
    const { url, server } = await startBackend();
    server.on('connection', (socket) => socket.resetAndDestroy());
    const ask = clients[name](url);
    const schema = asking((url) => ask(url).then(expect.unreachable, () => {}), url);
    expect(await monitored(host, schema).run()).toEqual(ASKED);
  });

  test('count when no socket can be made', async () => {
    const { url } = await startBackend();
    const agent = new http.Agent();
    agent.createConnection = (_, done) => void setImmediate(done, new Error('No socket.'));
    const schema = asking((url) => get(url, { agent }).then(expect.unreachable, () => {}), url);
    expect(await monitored(host, schema).run()).toEqual(ASKED);
  });

  test.each(['fetch', "Yoga's fetch"])('count once when %s is redirected', async (name) => {
    const { url, requests } = await startBackend();
    expect(await monitored(host, asking(clients[name](), `${url}/old`)).run()).toEqual(ASKED);
    expect(requests).toHaveLength(16);
  });

  test('belong to the batch that made them', async () => {
    const { url } = await startBackend();
    const users = defineLoader({ name: 'users', fetch: (ids) => fetchText(url).then(() => ids) });
    const { run } = monitored(host, blog({ a: (id) => users.load(id) }));
    expect(await run()).toEqual({ calls: { users: 1 }, found: [] });
  });

  test("count once for a remote's batch", async () => {
    const { address } = await listen(createYoga({ schema: blog(), logging: false }));
    const executor = buildHTTPExecutor({ endpoint: `http://${address}` });
    const remote = defineRemote({ name: 'blog', executor });
    const a = (id) => remote.load('query ($id: Int) { posts(first: $id) { id } }', { id });
    expect(await monitored(host, blog({ a })).run()).toEqual({ calls: { blog: 1 }, found: [] });
  });

  test.each(['fetch', 'http.get'])('of a healthy DataLoader are no N+1, with %s', async (name) => {
    const { url } = await startBackend();
    const load = (ids) => clients[name]()(url).then(() => ids);
    const loader = new DataLoader(load, { maxBatchSize: 100, cache: false });
    const schema = blog({ a: (id) => loader.load(id) });
    const query = '{ posts(first: 300) { a } }';
    expect(await monitored(host, schema).run(query)).toEqual({ calls: { 'Post.a': 3 }, found: [] });
    const { calls, offences } = await inHarness(schema, query);
    expect([calls.length, offences]).toEqual([3, []]);
  });

  async function foundBy(schemaOf, query) {
    const { offences } = await inHarness(schemaOf(), query);
    const { found } = await monitored(host, schemaOf()).run(query);
    return [found, offences.map(({ field }) => field)];
  }

  test.each(['/users/', '/users?fields=a,b&id=', '/users/ann'])(
    'to %s are an N+1 behind a cache that shares equal requests',
    async (path) => {
      const { url } = await startBackend();
      function schemaOf() {
        const shared = new Map();
        async function a(id) {
          const address = url + path + Math.ceil(id / 4);
          await Promise.resolve();
          if (!shared.has(address)) shared.set(address, fetchText(address));
          return shared.get(address);
        }
        return blog({ a });
      }
      const found = await foundBy(schemaOf, '{ posts(first: 40) { a } }');
      expect(found).toEqual([['Post.a'], ['Post.a']]);
    },
  );

  test.each([
    ['a list', (ids) => `/users?ids=${ids}`],
    ['a list in the path', (ids) => `/tenants/7/users/${encodeURIComponent(ids)}`],
    ['a repeated parameter', (ids) => `/users?${ids.map((id) => `id=${id}`).join('&')}`],
    ['a range', (ids) => `/users?from=${ids[0]}&to=${ids.at(-1)}`],
  ])("are no N+1 where a DataLoader's batches ask for %s", async (_, pathOf) => {
    const { url } = await startBackend();
    function schemaOf() {
      const load = (ids) => fetchText(url + pathOf(ids)).then(() => ids);
      const loader = new DataLoader(load, { maxBatchSize: 4 });
      return blog({ a: (id) => loader.load(id) });
    }
    expect(await foundBy(schemaOf, '{ posts(first: 41) { a } }')).toEqual([[], []]);
  });

  test('in a loop over slugs are an N+1', async () => {
    const { url } = await startBackend();
    const slugs = ['ann', 'bob', 'cy', 'dee', 'eve', 'flo', 'gus', 'hal'];
    const list = () => Promise.all(slugs.map((slug) => fetchText(`${url}/users/${slug}`)));
    const found = await foundBy(
      () => blog({ resolvers: { list } }),
      '{ posts(first: 1) { list } }',
    );
    expect(found).toEqual([['Post.list'], ['Post.list']]);
  });

  test('count beside the statements of tagPg, unless they carry one', async () => {
    const { url } = await startBackend();
    const overHttp = tagPg({ query: (body) => fetchText(`${url}/sql`, { method: 'POST', body }) });
    async function list() {
      await overHttp.query('select id from users');
      return Promise.all(range(9).map((id) => fetchText(`${url}/users/${id}`)));
    }
    const { run } = monitored(host, blog({ resolvers: { list } }));
    expect(await run('{ posts(first: 1) { list } }')).toEqual({
      calls: { 'Post.list': 10 },
      found: ['Post.list'],
    });
  });

  const byHand = {
    before: (ask) => (recordCall('x'), ask()),
    after: (ask) => ask().then(() => recordCall('x')),
    'well before': async (ask) => (recordCall('x'), await turn(), await ask(), ask()),
  };
  test.each(Object.keys(byHand))('are counted by hand alone, with recordCall %s', async (when) => {
    const { url } = await startBackend();
    const work = () => byHand[when](() => fetchText(url));
    const users = defineLoader({ name: 'users', fetch: (ids) => work().then(() => ids) });
    const schema = blog({ a: work, b: (id) => users.load(id) });
    expect((await monitored(host, schema).run()).calls).toEqual({ 'Post.a': 6, users: 1 });
    const { labels, offences } = await inHarness(schema);
    expect(labels).toEqual(range(7).map(() => 'x'));
    expect(offences).toEqual([{ field: 'Post.a', count: 6, labels: ['x'], loaders: [] }]);
  });

  test("are not a field's once it has ended, as a log shipper's are", async () => {
    const { url, requests } = await startBackend();
    const shipped = range(6).map(gate);
    const ship = (id) => Promise.all([fetchText(url), get(url)]).then(shipped[id - 1].open);
    const schema = blog({
      a: (id) => void setImmediate(ship, id),
      b: (id) => shipped[id - 1].opened,
    });
    expect(await monitored(host, schema).run()).toEqual({ calls: {}, found: [] });
    expect(requests).toHaveLength(12);
  });
});

test.each(interpretingHosts)("a list of requests is its field's, on $name", async (host) => {
  const { url } = await startBackend();
  const list = () => range(9).map((id) => (id % 2 ? fetchText(url) : get(url).then(String)));
  const { run } = monitored(host, blog({ resolvers: { list } }));
  expect(await run('{ posts(first: 1) { list } }')).toEqual({
    calls: { 'Post.list': 9 },
    found: ['Post.list'],
  });
});

describe('labels', () => {
  test.each([
    ['/users/42/posts?token=secret#part', '/users/:id/posts'],
    ['/v2/users/3f2b8c1e-9d4a-4f6b-8a7c-1e2d3c4b5a69', '/v2/users/:id'],
    ['/docs/507f1f77bcf86cd799439011/deadbeefcafe', '/docs/:id/:id'],
    ['/users/ann@example.com/ann%40example.com', '/users/:id/:id'],
    ['/customers/cus_NffrFeUfNV2Hib/user-7/7.json', '/customers/:id/:id/:id'],
    ['/hooks/xKqPzRwTbNmLcVdF/ckx3v9q0a0b1c2d', '/hooks/:id/:id'],
    ['/reset/qwhzkrtplmvnxbcdfgjsyuaeio', '/reset/:id'],
    ['/bot12345:AAbb/send;session=abc', '/:id/:id'],
    [
      '/oauth2/s3/v1beta1/order-items/getUserByName',
      '/oauth2/s3/v1beta1/order-items/getUserByName',
    ],
    ['/shop.v1.OrderService/ListObjectsV2', '/shop.v1.OrderService/ListObjectsV2'],
    ['//users/1', '//users/:id'],
  ])('%s is %s', async (path, folded) => {
    const { url, host } = await startBackend();
    const schema = blog({
      a: () => fetchText(url + path, { method: 'PUT' }),
      b: () => get(`http://ann:secret@${host}${path}`),
    });
    const { labels } = await inHarness(schema, '{ posts(first: 1) { a b } }');
    expect(labels.toSorted()).toEqual([`GET ${host}${folded}`, `PUT ${host}${folded}`]);
  });

  test('have a bound', async () => {
    const { url } = await startBackend();
    const schema = blog({ a: () => fetchText(url + '/word'.repeat(500)) });
    expect((await inHarness(schema)).labels[0]).toHaveLength(200);
  });

  test('name the target of a request to a proxy', async () => {
    const { url } = await startBackend();
    const schema = blog({ a: () => get(url, { path: 'http://ann:secret@shop.test/items/1?a' }) });
    expect((await inHarness(schema)).labels[0]).toBe('GET shop.test/items/:id');
  });
});

test('a request with no URL to label goes on unharmed', async () => {
  const { url, requests } = await startBackend();
  const schema = blog({ a: () => get(url, { headers: { host: '[' } }) });
  expect((await inHarness(schema)).calls).toEqual([]);
  expect(requests).toHaveLength(6);
});

test('the harness names the offence, and leaves out what goes to a collector', async () => {
  const { url, host } = await startBackend();
  const schema = blog({
    a: (id) => fetchText(`${url}/users/${id}`),
    b: () => fetchText(`${url}/loki/api/v1/push`, { method: 'POST' }),
  });
  expect((await inHarness(schema)).offences).toEqual([
    { field: 'Post.a', count: 6, labels: [`GET ${host}/users/:id`], loaders: [] },
  ]);
});

describe('httpCalls', () => {
  test.each([
    [true, ['Post.a', 'Post.b']],
    [false, []],
    [(label) => !label.endsWith('/log'), ['Post.a']],
  ])('%s', async (httpCalls, fields) => {
    const { url } = await startBackend();
    const schema = blog({ a: () => fetchText(url), b: () => get(`${url}/log`) });
    const plugins = [useMonitor()];
    expect((await monitored(envelopHost, schema, { httpCalls, plugins }).run()).found).toEqual(
      fields,
    );
    const { offences } = await inHarness(schema, undefined, { httpCalls, plugins });
    expect(offences.map(({ field }) => field)).toEqual(fields);
  });

  test('is checked', () => {
    expect(() => useMonitor({ httpCalls: 'no' })).toThrow('httpCalls');
    expect(() => createHarness({ schema: blog(), httpCalls: 0 })).toThrow('httpCalls');
  });
});
