import { defineLoader, recordCall } from 'graphql-sluice';
import { createHarness, matchers } from 'graphql-sluice/testing';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { hosts, yogaHost } from '../support/hosts.ts';
import { blog, fetchText, inHarness, monitored, QUERY, startBackend } from './support.ts';

expect.extend(matchers);

const MANY = '{ posts(first: 600) { a } }';
const ONE = '{ posts(first: 1) { b } }';
const code = 'SLUICE_NO_BACKEND_CALLS';
const ADVICE = /tagPg.*recordClientSpans.*recordCall/;

let warn;
beforeEach(() => void (warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {})));
afterEach(() => vi.restoreAllMocks());

const users = defineLoader({ name: 'users', fetch: (ids) => (recordCall('users'), ids) });
const unseen = defineLoader({ name: 'unseen', fetch: (ids) => ids });
const sights = {
  "a batch's call": (id) => users.load(id),
  'a recorded call': () => recordCall('x'),
  'a request': async () => fetchText((await startBackend()).url),
};

describe.each(hosts)('the monitor on $name', (host) => {
  test('says once that it sees no backend', async () => {
    const { run, errors } = monitored(host, blog({ a: (id) => unseen.load(id) }));
    await run(MANY);
    expect(errors).toEqual([]);
    await run(MANY);
    await run(MANY);
    expect(errors).toMatchObject([{ code, message: expect.stringMatching(ADVICE) }]);
  });

  test.each(Object.keys(sights))('says nothing after %s', async (sight) => {
    const { run, errors } = monitored(host, blog({ b: sights[sight] }));
    for (const query of [ONE, MANY, MANY]) await run(query);
    expect(errors).toEqual([]);
  });
});

test('the monitor warns without onError, and its inspector says so until a call is seen', async () => {
  const options = { onError: undefined, inspector: { allow: () => true, path: '/inspect' } };
  const { run, server } = monitored(yogaHost, blog({ b: sights['a request'] }), options);
  const overview = async () => (await server.yoga.fetch('/inspect?data=overview')).json();
  await run('{ posts(first: 1000) { a } }');
  expect(warn.mock.calls).toEqual([[expect.stringMatching(ADVICE), { code }]]);
  expect((await overview()).notice).toMatch(ADVICE);
  await run(ONE);
  expect((await overview()).notice).toBeUndefined();
});

describe('the harness', () => {
  test('warns of a toBeBatched that could not fail, once for a schema', async () => {
    const schema = blog({ a: (id) => unseen.load(id) });
    const result = await inHarness(schema);
    expect(warn).not.toHaveBeenCalled();
    expect(result).toBeBatched();
    expect(await inHarness(schema)).toBeBatched();
    expect(warn.mock.calls).toEqual([[expect.stringMatching(ADVICE), { code }]]);
  });

  test('warns of a findNPlusOne that could find nothing', async () => {
    await createHarness({ schema: blog() }).findNPlusOne(QUERY);
    expect(warn).toHaveBeenCalledOnce();
  });

  test('warns after many resolvers, even with no check', async () => {
    await inHarness(blog(), MANY);
    expect(warn).toHaveBeenCalledOnce();
  });

  test.each(Object.keys(sights))('says nothing after %s', async (sight) => {
    const schema = blog({ b: sights[sight] });
    await inHarness(schema, ONE);
    expect(await inHarness(schema, MANY)).toBeBatched();
    expect(warn).not.toHaveBeenCalled();
  });
});
