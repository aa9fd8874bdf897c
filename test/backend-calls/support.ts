import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { useLoaders, useMonitor } from 'graphql-sluice';
import { createHarness } from 'graphql-sluice/testing';
import { createSchema } from 'graphql-yoga';
import { expect, onTestFinished } from 'vitest';
import { range } from '../support/async.ts';

/** TLS with a shared key, which needs no certificate. */
const psk = Buffer.alloc(16, 1);
const cipher = { ciphers: 'PSK+HIGH', maxVersion: 'TLSv1.2' };
export const TLS = {
  ...cipher,
  pskCallback: () => ({ psk, identity: 'test' }),
  checkServerIdentity: () => undefined,
};

/** A loopback server that answers anything, and redirects `/old/…` to `/new/…`. */
export async function startBackend({ secure = false } = {}) {
  const requests = [];
  function handle(request, response) {
    requests.push(request.url);
    if (request.url.startsWith('/old/')) {
      response.writeHead(302, { Location: request.url.replace('old', 'new') });
    }
    request.resume().on('end', () => response.end('{}'));
  }
  const server = secure
    ? https.createServer({ ...cipher, pskCallback: () => psk }, handle)
    : http.createServer(handle);
  const close = () => server.close().closeAllConnections();
  onTestFinished(close);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const host = `127.0.0.1:${server.address().port}`;
  return { host, url: `${secure ? 'https' : 'http'}://${host}`, requests, server, close };
}

export const fetchText = async (url, init = undefined) => (await fetch(url, init)).text();

export function get(url, options = {}) {
  return new Promise((resolve, reject) => {
    const client = url.startsWith('https') ? https : http;
    const request = client.get(url, options, (response) => response.resume().on('end', resolve));
    request.on('error', reject);
  });
}

/** Posts whose fields `a` and `b` wait for the given work. `resolvers` replaces any of `Post`. */
export function blog({ a = undefined, b = undefined, resolvers = {} } = {}) {
  const waitFor = (work) => async (post) => {
    await work?.(post.id);
    return 'done';
  };
  return createSchema({
    typeDefs: `
      type Query { posts(first: Int = 6): [Post!]! }
      type Post { id: Int!, a: String, b: String, list: [String] }`,
    resolvers: {
      Query: { posts: (_, { first }) => range(first).map((id) => ({ id })) },
      Post: { a: waitFor(a), b: waitFor(b), ...resolvers },
    },
  });
}

export const QUERY = '{ posts { a b } }';

/** Each `run` gives the backend calls of each field and loader, and the fields that are an N+1. */
export function monitored(host, schema, { plugins = [], ...options } = {}) {
  const errors = [];
  const monitor = useMonitor({ onError: (error) => errors.push(error), ...options });
  const server = host.start({ schema, plugins: [useLoaders(), monitor, ...plugins] });
  async function run(query = QUERY) {
    expect((await server.execute(query)).errors).toBeUndefined();
    const { traces, findings } = monitor.snapshot();
    const lines = [...traces[0].fields, ...traces[0].batches].filter((line) => line.backendCalls);
    const found = findings.filter(({ kind }) => kind === 'n+1');
    return {
      calls: Object.fromEntries(
        lines.map((line) => [line.field ?? line.loader, line.backendCalls]),
      ),
      found: found.map(({ field }) => field).toSorted(),
    };
  }
  return { run, errors, server };
}

export async function inHarness(schema, query = QUERY, options = {}) {
  const result = await createHarness({ schema, plugins: [useLoaders()], ...options }).execute(
    query,
  );
  expect(result.errors).toBeUndefined();
  return { ...result, labels: result.calls.map(({ label }) => label) };
}
