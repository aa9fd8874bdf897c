import { useLoaders, withLoaders } from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test } from 'vitest';
import { range } from '../support/async.ts';
import { hosts } from '../support/hosts.ts';
import { answerAll, useShop } from './shop.ts';

const shop = useShop();

function usersWith(fields, options = {}, remote = shop.remote()) {
  return remote.byKey({
    query: `query ($ids: [ID!]!) { users(ids: $ids) { id ${fields} } }`,
    variable: 'ids',
    rows: (data) => data.users,
    key: (row) => row.id,
    ...options,
  });
}

function postsWith(fields) {
  return shop.remote().byKey({
    query: `query ($ids: [ID!]!, $first: Int) { posts(authorIds: $ids, first: $first) { authorId ${fields} } }`,
    variable: 'ids',
    groupBy: (row) => row.authorId,
  });
}

/** For each key its value, or the message of its error. */
const outcomesOf = (loader, keys) =>
  withLoaders(() => Promise.all(keys.map((key) => loader.load(key).catch((e) => e.message))));

describe.each(hosts)('on $name', (host) => {
  test('a field of 100 parents takes one request with one list', async () => {
    const schema = createSchema({
      typeDefs: 'type Query { orders: [Order] } type Order { by: User } type User { name: String }',
      resolvers: {
        Query: { orders: () => range(100).map((userId) => ({ userId })) },
        Order: { by: usersWith('name').field((order) => order.userId) },
      },
    });
    const server = host.start({ schema, plugins: [useLoaders()] });
    expect(await server.execute('{ orders { by { name } } }')).toEqual({
      data: { orders: range(100).map((id) => ({ by: { name: `User ${id}` } })) },
    });
    expect(shop.requests.map(({ variables }) => variables)).toEqual([{ ids: range(100) }]);
  });
});

test('rows are matched by key, and a missing one is null', async () => {
  const outcomes = await outcomesOf(usersWith(''), [2, '1', 999, 1, null]);
  expect(outcomes).toEqual([{ id: '2' }, { id: '1' }, null, { id: '1' }, null]);
  expect(shop.requests.map(({ variables }) => variables)).toEqual([{ ids: [2, '1', 999] }]);
});

test('`missing` answers for a key with no row', async () => {
  const strict = usersWith('', { missing: 'error' });
  expect(await outcomesOf(strict, [1, 999])).toEqual([
    { id: '1' },
    expect.stringContaining('found no row'),
  ]);
  const filled = usersWith('', { missing: (id) => ({ id, isGone: true }) });
  expect(await outcomesOf(filled, [999])).toEqual([{ id: 999, isGone: true }]);
  expect(() => usersWith('', { missing: 0 })).toThrow('missing');
});

test('groupBy gives lists, and `for` gives the other variables', async () => {
  const posts = postsWith('id').for({ first: 1 });
  expect(await outcomesOf(posts, [4, 999, null])).toEqual([[{ authorId: '4', id: '4.0' }], [], []]);
});

test('rows may be a path', async () => {
  const query = 'query ($ids: [ID!]!) { p: page(ids: $ids) { rows { id } } }';
  expect(await outcomesOf(usersWith('', { query, rows: 'p.rows' }), [3])).toEqual([{ id: '3' }]);
});

test("the remote's maxBatchSize splits the keys, unless the loader has its own", async () => {
  await outcomesOf(usersWith(''), range(250));
  expect(shop.requests).toHaveLength(3);
  await outcomesOf(usersWith('', { maxBatchSize: 250 }), range(250));
  expect(shop.requests).toHaveLength(4);
});

test('several loaders of one remote have names of their own', async () => {
  const remote = shop.remote();
  const loaders = [{}, {}, { name: 'people' }].map((options) => usersWith('', options, remote));
  expect(loaders.map(({ name }) => name)).toEqual(['shop.users', 'shop.users#2', 'people']);
  const rows = await withLoaders(() => Promise.all(loaders.map((loader) => loader.load(1))));
  expect(rows).toEqual(loaders.map(() => ({ id: '1' })));
});

describe('errors', () => {
  test('one in a row fails just its key', async () => {
    const outcomes = await outcomesOf(usersWith('oddSoft'), [1, 2, 999]);
    expect(outcomes).toEqual(['Odd 1.', { id: '2', oddSoft: 'even' }, null]);
    expect(shop.requests).toHaveLength(1);
  });

  test('one that took its row is not mistaken for a missing row', async () => {
    const outcomes = await outcomesOf(usersWith('oddHard'), [1, 2, 999]);
    expect(outcomes).toEqual(['Very odd 1.', { id: '2', oddHard: 'even' }, null]);
  });

  test('one in a row that `rows` rebuilds still finds its key', async () => {
    const rows = (data) => data.users.map((row) => ({ ...row }));
    const outcomes = await outcomesOf(usersWith('oddSoft', { rows }), [1, 2, 999]);
    expect(outcomes).toEqual(['Odd 1.', { id: '2', oddSoft: 'even' }, null]);
  });

  test('one that took the whole list, and an invalid key, spare the other keys', async () => {
    const query = 'query ($ids: [Int!]!) { users: strictUsers(ids: $ids) { id oddHard } }';
    const even = range(40).map((n) => 2 * n);
    expect(await outcomesOf(usersWith('', { query }), [1, 'x', ...even])).toEqual([
      'Very odd 1.',
      expect.stringContaining('invalid value'),
      ...even.map((id) => ({ id: `${id}`, oddHard: 'even' })),
    ]);
    expect(shop.requests.length).toBeLessThan(20);
  });

  test.each([
    ['soft', 'Soft post.'],
    ['title', 'No title.'],
  ])('one in %s fails a group rather than shorten it', async (field, message) => {
    const [whole, broken] = await outcomesOf(postsWith(field), [12, 13]);
    expect([whole.length, broken]).toEqual([2, message]);
  });

  test('an invalid query fails every key at once', async () => {
    const outcomes = await outcomesOf(usersWith('nope'), [1, 2]);
    expect(outcomes).toEqual(Array(2).fill(expect.stringContaining('Cannot query field "nope"')));
    expect(shop.requests).toHaveLength(1);
  });

  test('so does a refusal', async () => {
    const seen = answerAll(shop, 429, { errors: [{ message: 'Rate limited.' }] });
    expect(await outcomesOf(usersWith(''), [1, 2])).toEqual(['Rate limited.', 'Rate limited.']);
    expect(seen).toHaveLength(1);
  });
});

describe('misuse', () => {
  test.each([
    [{ variable: 'id' }, /declares no variable "id".*"ids"/],
    [{ query: 'query ($ids: ID!) { user(id: $ids) { id } }' }, /must be a list/],
    [{ query: 'mutation ($ids: [ID]) { bump }' }, /takes a query/],
    [{ query: '{' }, /Remote "shop" cannot parse/],
    [{ key: undefined }, /either "key".*or "groupBy"/],
    [{ groupBy: (row) => row.id }, /either "key".*or "groupBy"/],
    [{ rows: 'user' }, /"rows" names "user".*"users"/],
    [{ row: 'users' }, /no option "row"/],
  ])('%j throws at once', (options, message) => {
    expect(() => usersWith('', options)).toThrow(message);
  });

  test('rows that are no list fail the load', async () => {
    const [message] = await outcomesOf(usersWith('', { rows: (data) => data }), [1]);
    expect(message).toMatch(/"rows" must lead to a list, but got an object/);
  });
});
