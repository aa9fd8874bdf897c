// What becomes of data, promises and iterators while they wait for a pause to end or for their turn to go out.
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { useDeferStream } from '@graphql-yoga/plugin-defer-stream';
import { parse } from 'graphql';
import { useTimeout } from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test, vi } from 'vitest';
import { collect, gate, never, range, turn } from '../support/async.ts';
import { breadthFirstHost } from '../support/hosts.ts';
import { catchingRejections } from '../support/rejections.ts';

const typeDefs = `
  type Query { items: [Item], numbers: [Int], slow: String }
  type Item { work: Int, text: String, owner: Item, numbers: [Int] }`;

function open(query, resolvers, plugins = []) {
  const { yoga } = breadthFirstHost.start({
    schema: createSchema({ typeDefs, resolvers }),
    plugins: [useDeferStream(), ...plugins],
  });
  const { execute, schema } = yoga.getEnveloped({});
  return execute({ schema, document: parse(query), contextValue: {} });
}

const rejected = () => Promise.reject(new Error('No.'));

describe('no rejection is left unhandled', () => {
  const ROWS = 30_000;
  function work({ id }) {
    for (const until = performance.now() + (id % 1000 ? 0 : 4); performance.now() < until;);
    return id;
  }

  test.each([
    ['a row', '{ items { work text } }', () => ({ text: rejected() })],
    ['below a row', '{ items { work owner { text } } }', () => ({ owner: { text: rejected() } })],
  ])('in %s that waits for a pause to end', async (_, query, last) => {
    const items = () => [...range(ROWS).map((id) => ({ id })), { id: 1, ...last() }];
    const { result, rejections } = await catchingRejections(() =>
      open(query, { Query: { items }, Item: { work } }),
    );
    expect([result.errors.length, rejections]).toEqual([1, []]);
  });

  test('in a Set that is streamed', async () => {
    const numbers = () => new Set([1, 2, rejected()]);
    const { result, rejections } = await catchingRejections(() =>
      collect(open('{ numbers @stream }', { Query: { numbers } })),
    );
    expect([result.at(-1).incremental.length, rejections]).toEqual([3, []]);
  });
});

test.each([Symbol.asyncIterator, Symbol.iterator])(
  'the deadline closes an iterator whose list has not gone out: %s',
  async (kind) => {
    let closed = 0;
    const iterator = { next: () => ({ value: 1 }), return: () => (closed++, { done: true }) };
    const text = gate();
    const stream = await open(
      '{ ... @defer { slow } items @stream { text numbers @stream } }',
      {
        Query: { items: () => [{}] },
        Item: { text: () => text.opened, numbers: () => ({ [kind]: () => iterator }) },
      },
      [useTimeout({ ms: 200 })],
    );
    await stream.next();
    await stream.next();
    text.open('a');
    await vi.waitFor(() => expect(closed).toBe(1));
    expect((await collect(stream)).at(-1).incremental).toMatchObject([
      { errors: [{ extensions: { code: 'TIMEOUT' } }] },
    ]);
    expect(closed).toBe(1);
  },
);

test('an endless stream lets go of its items while another part is pending', async () => {
  setFlagsFromString('--expose-gc');
  const collectGarbage = runInNewContext('gc');
  let first;
  async function* items() {
    for (;;) {
      const item = { text: 'a' };
      first ??= new WeakRef(item);
      yield item;
    }
  }
  const stream = await open('{ items @stream { text } ... @defer { slow } }', {
    Query: { items, slow: never },
  });
  for (const _ of range(30)) await stream.next();
  await turn();
  collectGarbage();
  expect(first.deref()).toBeUndefined();
  await stream.return();
});

test('a fragment does not send a list again once items have been streamed into it', async () => {
  const slow = gate();
  const stream = await open('{ numbers @stream ... @defer { numbers @stream slow } }', {
    Query: { numbers: () => [1], slow: () => slow.opened },
  });
  await stream.next();
  expect((await stream.next()).value.incremental).toEqual([{ items: [1], path: ['numbers', 0] }]);
  slow.open('a');
  expect((await stream.next()).value.incremental).toEqual([{ data: { slow: 'a' }, path: [] }]);
});
