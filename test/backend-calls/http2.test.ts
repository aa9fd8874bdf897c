import { once } from 'node:events';
import http2 from 'node:http2';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import { context } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { GrpcInstrumentation } from '@opentelemetry/instrumentation-grpc';
import { BasicTracerProvider } from '@opentelemetry/sdk-trace-base';
import { defineLoader } from 'graphql-sluice';
import { recordClientSpans } from 'graphql-sluice/opentelemetry';
import { Client } from 'undici';
import { describe, expect, onTestFinished, test } from 'vitest';
import { hosts } from '../support/hosts.ts';
import { blog, inHarness, monitored, TLS } from './support.ts';

const [major, minor] = process.versions.node.split('.').map(Number);
const hasChannels = major > 24 || (major === 24 && minor >= 1) || (major === 22 && minor >= 17);

context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
const instrumentation = new GrpcInstrumentation();
// Instrumentations patch what is required after them.
const grpc = createRequire(import.meta.url)('@grpc/grpc-js');

async function listen(server) {
  server.on('request', (_, response) => response.end('{}'));
  onTestFinished(() => void server.close());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `127.0.0.1:${server.address().port}`;
}

async function openHttp2() {
  const address = await listen(http2.createServer());
  const session = http2.connect(`http://${address}`);
  onTestFinished(() => session.destroy());
  const ask = (id) => once(session.request({ ':path': `/users/${id}?key=secret` }).resume(), 'end');
  return { address, ask };
}

async function openGrpc({ path = '/shop.v1.Users/GetUserByID', spanProcessors = [] } = {}) {
  instrumentation.setTracerProvider(new BasicTracerProvider({ spanProcessors }));
  const [requestSerialize, responseSerialize] = [Buffer.from, Buffer.from];
  const [requestDeserialize, responseDeserialize] = [String, String];
  const service = {
    get: { path, requestSerialize, responseSerialize, requestDeserialize, responseDeserialize },
  };
  const server = new grpc.Server();
  server.addService(service, { get: ({ request }, done) => done(null, request) });
  const bind = promisify(server.bindAsync.bind(server));
  const address = `127.0.0.1:${await bind('127.0.0.1:0', grpc.ServerCredentials.createInsecure())}`;
  const Users = grpc.makeGenericClientConstructor(service, 'Users');
  const client = new Users(address, grpc.credentials.createInsecure(), {
    'grpc.enable_http_proxy': 0,
  });
  onTestFinished(() => (client.close(), server.forceShutdown()));
  return { address, ask: (id) => promisify(client.get.bind(client))(String(id)) };
}

const EXPECTED = { calls: { 'Post.a': 6, users: 1 }, found: ['Post.a'] };

function monitorOf(host, ask, options = {}) {
  const users = defineLoader({ name: 'users', fetch: (ids) => ask(0).then(() => ids) });
  return monitored(host, blog({ a: ask, b: (id) => users.load(id) }), options);
}

const labelsOf = async (a) => (await inHarness(blog({ a }), '{ posts(first: 1) { a } }')).labels;

describe.skipIf(!hasChannels)('where Node tells of HTTP/2 streams', () => {
  describe.each(hosts)('on $name', (host) => {
    test.each([
      ['node:http2', openHttp2],
      ['gRPC', openGrpc],
    ])('a request of %s counts for its field or batch', async (_, open) => {
      const { ask } = await open();
      await ask(0);
      expect(await monitorOf(host, ask).run()).toEqual(EXPECTED);
      expect((await monitorOf(host, ask, { httpCalls: false }).run()).calls).toEqual({});
    });
  });

  test('a label has no data, and has the whole name of a gRPC method', async () => {
    const [plain, rpc] = [await openHttp2(), await openGrpc()];
    expect(await labelsOf(plain.ask)).toEqual([`GET ${plain.address}/users/:id`]);
    expect(await labelsOf(rpc.ask)).toEqual([`POST ${rpc.address}/shop.v1.Users/GetUserByID`]);
  });

  test('an export of telemetry over gRPC does not count', async () => {
    const path = '/opentelemetry.proto.collector.trace.v1.TraceService/Export';
    expect(await labelsOf((await openGrpc({ path })).ask)).toEqual([]);
  });
});

test("undici's request counts once over HTTP/2", async () => {
  const { psk } = TLS.pskCallback();
  const address = await listen(http2.createSecureServer({ ...TLS, pskCallback: () => psk }));
  const client = new Client(`https://${address}`, { allowH2: true, connect: TLS });
  onTestFinished(() => client.destroy());
  const ask = async () => (await client.request({ method: 'GET', path: '/users' })).body.text();
  expect(await labelsOf(ask)).toEqual([`GET ${address}/users`]);
});

test.each(hosts)('a gRPC call with a span counts once, on $name', async (host) => {
  const { ask } = await openGrpc({ spanProcessors: [recordClientSpans()] });
  const { run } = monitorOf(host, ask);
  expect(await run(), 'while connecting').toEqual(EXPECTED);
  expect(await run(), 'once connected').toEqual(EXPECTED);
});
