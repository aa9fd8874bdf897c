import DataLoader from 'dataloader';
import { useLoaders } from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { expect, test } from 'vitest';
import { range } from '../support/async.ts';
import { breadthFirstHost } from '../support/hosts.ts';
import { recordingLoader } from '../support/loaders.ts';

const ROWS = 30_000;

/** Gives how many turns of the event loop the resolvers were spread over. */
async function turnsOf(owner, plugins) {
  let turn = 0;
  let timer;
  (function tick() {
    turn++;
    timer = setImmediate(tick);
  })();
  const turns = new Set();
  function work({ id }) {
    turns.add(turn);
    for (const until = performance.now() + (id % 1000 ? 0 : 4); performance.now() < until;);
    return id;
  }
  const schema = createSchema({
    typeDefs: 'type Query { items: [Item] } type Item { work: Int, owner: Item, id: Int }',
    resolvers: { Query: { items: () => range(ROWS).map((id) => ({ id })) }, Item: { work, owner } },
  });
  const { data } = await breadthFirstHost
    .start({ schema, plugins })
    .execute('{ items { work owner { id } } }');
  clearImmediate(timer);
  expect(data.items.at(-1)).toEqual({ work: ROWS, owner: { id: ROWS } });
  return turns.size;
}

test.each([
  ['a synchronous resolver', (item) => item],
  ['one that has nothing to await', async (item) => item],
])('a long operation with %s lets other requests in', async (_, owner) => {
  expect(await turnsOf(owner, [])).toBeGreaterThan(2);
});

test.each([
  ['loader.field', (owners) => owners.field(({ id }) => id)],
  [
    'an awaited load',
    (owners) =>
      async ({ id }) =>
        await owners.load(id),
  ],
])('and with %s it does so in one batch', async (_, resolverOf) => {
  const owners = recordingLoader('owners', { maxBatchSize: Infinity });
  expect(await turnsOf(resolverOf(owners), [useLoaders()])).toBeGreaterThan(2);
  expect(owners.batches.map(({ length }) => length)).toEqual([ROWS]);
});

test("it does not pause where that would split a DataLoader's batch", async () => {
  const sizes = [];
  const owners = new DataLoader(async (ids) => (sizes.push(ids.length), ids.map((id) => ({ id }))));
  await turnsOf(({ id }) => owners.load(id), []);
  expect(sizes).toEqual([ROWS]);
});
