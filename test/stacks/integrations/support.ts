import { once } from 'node:events';
import { createServer } from 'node:http';

/** Serves on a free port of the loopback. */
export async function listen(handler = undefined) {
  const server = createServer(handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const close = () => new Promise((resolve) => server.close(resolve).closeAllConnections());
  return { server, url: `http://127.0.0.1:${server.address().port}/graphql`, close };
}

export async function post(url, query, { variables, headers } = {}) {
  const response = await fetch(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    body: JSON.stringify({ query, variables }),
  });
  return response.json();
}
