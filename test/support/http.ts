import { once } from 'node:events';
import { createServer } from 'node:http';
import { onTestFinished } from 'vitest';

/** Serves `handler` on loopback until the test ends. `address` has no scheme. */
export async function listen(handler) {
  const http = createServer(handler).listen(0, '127.0.0.1');
  onTestFinished(() => {
    http.closeAllConnections();
    http.close();
  });
  await once(http, 'listening');
  return { http, address: `127.0.0.1:${http.address().port}/graphql` };
}
