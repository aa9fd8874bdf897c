import { once } from 'node:events';
import { request as send } from 'node:http';
import express from 'express';
import Fastify from 'fastify';
import { useMonitor } from 'graphql-sluice';
import { createSchema, createYoga } from 'graphql-yoga';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { listen } from './support.ts';

const PATH = '/admin/watch';

async function serve(listener) {
  const { url, close } = await listen(listener);
  onTestFinished(close);
  return new URL(url).origin;
}

const mounts = {
  Express: (handler) => serve(express().use('/admin', express.Router().use('/watch', handler))),
  'an Express route': (handler) => serve(express().all(PATH, handler)),
  'node:http': serve,
  Fastify(handler) {
    const app = Fastify({ forceCloseConnections: true });
    app.register(async (admin) => void admin.all('/watch', handler), { prefix: '/admin' });
    onTestFinished(() => app.close());
    return app.listen({ port: 0, host: '127.0.0.1' });
  },
};

const TRANSPORT = ['connection', 'content-length', 'date', 'keep-alive', 'x-powered-by'];
const summary = async (response) => ({
  status: response.status,
  headers: Object.fromEntries([...response.headers].filter(([name]) => !TRANSPORT.includes(name))),
  body: await response.text(),
});

describe.each(Object.keys(mounts))('on %s', (name) => {
  const open = async (options) => `${await mounts[name](useMonitor(options).handler)}${PATH}`;

  test("the handler gives Yoga's answers", async () => {
    const allow = async ({ headers }) => headers.get('cookie') === 'staff';
    const monitor = useMonitor({ inspector: { allow } });
    const schema = createSchema({ typeDefs: 'type Query { a: Int }' });
    const yoga = createYoga({ schema, plugins: [monitor], cors: false });
    await yoga.fetch('http://localhost/graphql?query={a}');
    const origin = await mounts[name](monitor.handler);
    const headers = { cookie: 'staff' };
    for (const [status, query, init] of [
      [200, '', { headers }],
      [200, '', { headers, method: 'HEAD' }],
      [200, '?data=overview', { headers }],
      [200, '?data=trace&id=1', { headers }],
      [200, '?data=chrome-trace&id=1', { headers }],
      [404, '?data=trace&id=2', { headers }],
      [400, '?data=other', { headers }],
      [405, '', { headers, method: 'DELETE' }],
      [403, '', {}],
      [403, '?data=overview', {}],
      [403, '?data=overview', { headers: { ...headers, origin: 'http://localhost:1' } }],
    ]) {
      const ours = await summary(await fetch(origin + PATH + query, init));
      const yogas = await summary(await yoga.fetch(`http://localhost/inspector${query}`, init));
      expect(ours).toEqual({ ...yogas, status });
    }
  });

  test('allow sees the whole URL, and its Response is sent', async () => {
    const headers = [
      ['www-authenticate', 'Basic'],
      ['set-cookie', 'a=1'],
      ['set-cookie', 'b=2'],
    ];
    const allow = (request) => new Response(request.url, { status: 401, headers });
    const url = `${await open({ inspector: { allow } })}?data=overview`;
    const response = await fetch(url);
    expect([response.status, await response.text()]).toEqual([401, url]);
    expect(response.headers.get('www-authenticate')).toBe('Basic');
    expect(response.headers.getSetCookie()).toEqual(['a=1', 'b=2']);
  });

  test('a fault in allow or in its Response is reported, and lets nobody in', async () => {
    const used = new Response('once');
    await used.text();
    const onError = vi.fn();
    const allow = vi.fn().mockRejectedValueOnce(new Error('down')).mockReturnValue(used);
    const url = await open({ onError, inspector: { allow } });
    expect([(await fetch(url)).status, (await fetch(url)).status]).toEqual([403, 500]);
    expect(onError).toHaveBeenCalledTimes(2);
  });

  test('a malformed Host is refused, or leaves the path as it is', async () => {
    const allow = vi.fn(() => false);
    const url = await open({ inspector: { allow } });
    async function statusFor(host) {
      const [response] = await once(send(url, { headers: { host } }).end(), 'response');
      return response.resume().statusCode;
    }
    expect([await statusFor('a b'), await statusFor('localhost/open?')]).toEqual([400, 403]);
    expect(allow.mock.calls.map(([{ url }]) => url)).toEqual([`http://localhost${PATH}`]);
  });

  test('nothing is served without the option', async () => {
    expect((await fetch(await open({}))).status).toBe(404);
  });
});

test("as middleware, the handler leaves the app's other paths alone", async () => {
  const { handler } = useMonitor({ inspector: { allow: () => true } });
  const app = express().use(handler).use(PATH, handler);
  const origin = await serve(app.use((_, response) => response.sendStatus(418)));
  const paths = ['/inspector', `${PATH}/`, '/', '/graphql', `${PATH}/more`];
  const responses = await Promise.all(paths.map((path) => fetch(origin + path)));
  expect(responses.map(({ status }) => status)).toEqual([200, 200, 418, 418, 418]);
});
