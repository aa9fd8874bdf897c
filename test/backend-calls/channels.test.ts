import { hasSubscribers } from 'node:diagnostics_channel';
import { recordCall } from 'graphql-sluice';
import { afterEach, expect, test, vi } from 'vitest';
import { gate } from '../support/async.ts';
import { envelopHost } from '../support/hosts.ts';
import { blog, fetchText, inHarness, monitored, startBackend } from './support.ts';

// No monitor may watch HTTP in this file, as it would do so for good.

const isWatched = () => ['undici:request:create', 'http.client.request.start'].some(hasSubscribers);

afterEach(() => vi.restoreAllMocks());

test('nothing is subscribed unless somebody wants HTTP calls', async () => {
  const seen = new Set();
  const schema = blog({ a: () => seen.add(isWatched()) });
  await monitored(envelopHost, schema, { httpCalls: false }).run();
  await monitored(envelopHost, schema, { sampleRate: 0 }).server.execute('{ posts { a } }');
  await inHarness(schema, undefined, { httpCalls: false });
  expect([...seen]).toEqual([false]);
  await inHarness(schema);
  expect([...seen]).toEqual([false, true]);
  expect(isWatched()).toBe(false);
});

test("one harness's end does not blind another", async () => {
  const { url } = await startBackend();
  const { opened, open } = gate();
  const slow = inHarness(blog({ a: () => opened.then(() => fetchText(url)) }));
  await inHarness(blog());
  open();
  expect((await slow).calls).toHaveLength(6);
});

const unimplemented = () => {
  throw new Error('Not implemented.');
};

test.each([
  ['is missing', () => undefined],
  ['cannot be loaded', unimplemented],
  ['cannot subscribe', () => ({ subscribe: unimplemented })],
  ['cannot unsubscribe', () => ({ subscribe() {} })],
])('the rest works where diagnostics_channel %s', async (_, load) => {
  const loading = vi.spyOn(process, 'getBuiltinModule').mockImplementation(load);
  expect((await inHarness(blog({ a: () => recordCall('x') }))).calls).toHaveLength(6);
  expect(loading).toHaveBeenCalled();
});
