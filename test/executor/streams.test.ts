import { Readable } from 'node:stream';
import { useBreadthFirst, useLimits, useLoaders, useTimeout } from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { expect, test, vi } from 'vitest';
import { gate } from '../support/async.ts';
import { yogaHost } from '../support/hosts.ts';

/** The cursor arrives only after the response has gone out. */
async function expectClosed(query, plugins) {
  const answered = gate();
  const cursor = Readable.from([1, 2, 3]);
  const schema = createSchema({
    typeDefs: 'type Query { page: Page } type Page { rows: [Int], total: Int! }',
    resolvers: {
      Query: { page: () => ({}) },
      Page: { rows: () => answered.opened.then(() => cursor) },
    },
  });
  const { errors } = await yogaHost.start({ schema, plugins }).execute(query);
  expect(errors).toHaveLength(1);
  answered.open();
  await vi.waitUntil(() => cursor.destroyed, { timeout: 5000 });
}

test.each([
  ['alone', () => []],
  ['with the suite', () => [useLoaders(), useLimits(), useTimeout({ ms: 60_000 })]],
])('the executor closes a stream that arrives below a null, %s', (_, plugins) =>
  expectClosed('{ page { rows total } }', [useBreadthFirst(), ...plugins()]),
);

test.each([
  ["Yoga's executor", () => []],
  ['ours', () => [useBreadthFirst()]],
])('a stream that arrives after the deadline is closed, on %s', (_, plugins) =>
  expectClosed('{ page { rows } }', [useTimeout({ ms: 100 }), ...plugins()]),
);
