import { useExtendContext } from '@envelop/core';
import { rescueFrom, useLimits, useLoaders, useRescue, useTimeout } from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test } from 'vitest';
import { range, turn } from '../support/async.ts';
import { hosts, interpretingHosts } from '../support/hosts.ts';
import { isFullMatrix } from '../support/matrix.ts';

const users = (count) => range(count).map((id) => ({ id }));

function friendsSchema(friends = () => users(10), written = []) {
  return createSchema({
    typeDefs: `
      type Query { users(n: Int = 10): [User!]!, grid: [[Int]], endless: [Int], me: User }
      type Mutation { write(n: Int): [User] }
      type Subscription { joined: [User] }
      type User { id: Int!, friends: [User!]!, tags: [Int] }`,
    resolvers: {
      Query: {
        users: (_, { n }) => users(n),
        grid: () => range(10).map(() => Promise.resolve(range(10))),
        me: async () => ({ id: 1, tags: range(101) }),
        *endless() {
          for (;;) yield 1;
        },
      },
      Mutation: { write: (_, { n }) => (written.push(n), users(n)) },
      Subscription: {
        joined: {
          async *subscribe() {
            for (const count of [60, 60, 101]) yield { joined: users(count) };
          },
        },
      },
      User: { friends },
    },
  });
}

const cyclic = (levels) =>
  `{ users { ${'friends { '.repeat(levels - 1)} id ${'}'.repeat(levels)} }`;
const outcome = ({ data, errors }) => errors?.map(({ extensions }) => extensions?.code) ?? data;
const TOO_LARGE = ['RESULT_TOO_LARGE'];

describe.each(hosts)('on $name', (host) => {
  describe.each([
    ['alone', () => []],
    [
      'with others',
      () => [
        useLoaders(),
        useTimeout({ ms: 60_000 }),
        useRescue([rescueFrom(RangeError, () => 0)]),
      ],
    ],
    ['with a context that is replaced', () => [useExtendContext(() => ({ viewer: 1 }))]],
  ])('%s', (_, others) => {
    const start = (options = {}, schema = friendsSchema()) =>
      host.start({ schema, plugins: [useLimits({ maxListItems: 100, ...options }), ...others()] });

    test('the limit itself is admitted, and one more is not', async () => {
      const server = start();
      expect((await server.execute('{ users(n: 100) { id } }')).data.users).toHaveLength(100);
      const { data, errors } = await server.execute('{ users(n: 101) { id } }');
      expect(data).toBeNull();
      expect(errors).toMatchObject([{ extensions: { code: TOO_LARGE[0], maxListItems: 100 } }]);
    });

    test.each([
      ['aliases', '{ a: users(n: 60) { id } b: users(n: 60) { id } }'],
      ['lists in a list', '{ grid }'],
      ['a generator with no end', '{ endless }'],
      ['a field with no resolver', '{ me { tags } }'],
    ])('counts %s', async (__, query) => {
      expect(outcome(await start().execute(query))).toEqual(TOO_LARGE);
    });

    test.each([
      ['at once', () => users(10)],
      ['later', () => turn(users(10))],
    ])('a cycle whose lists come %s stops being resolved', async (__, friends) => {
      let calls = 0;
      const schema = friendsSchema(() => (calls++, friends()));
      expect(outcome(await start({}, schema).execute(cyclic(7)))).toEqual(TOO_LARGE);
      expect(calls).toBeLessThanOrEqual(100);
    });

    test('operations that run together are counted apart', async () => {
      const server = start(
        { maxListItems: 110 },
        friendsSchema(() => turn(users(10))),
      );
      const results = await Promise.all([2, 3, 2].map((levels) => server.execute(cyclic(levels))));
      expect(results.map(({ errors }) => errors?.length)).toEqual([undefined, 1, undefined]);
    });

    test('later fields of a mutation do not run', async () => {
      const written = [];
      const { errors } = await start({}, friendsSchema(undefined, written)).execute(
        'mutation { a: write(n: 101) { id } b: write(n: 1) { id } }',
      );
      expect(errors[0].message).toContain('stays changed');
      expect(written).toEqual([101]);
    });

    test('each event of a subscription has its own count', async () => {
      const events = await start().stream('subscription { joined { id } }');
      expect((await events.next()).value.data.joined).toHaveLength(60);
      expect((await events.next()).value.data.joined).toHaveLength(60);
      expect(outcome((await events.next()).value)).toEqual(TOO_LARGE);
      await events.return();
    });

    test('measuring tells onReject, and delivers', async () => {
      const codes = [];
      const onReject = (error) => codes.push(error.extensions.code);
      const { data } = await start({ mode: 'measure', onReject }).execute(cyclic(3));
      expect(data.users[9].friends[9].friends).toHaveLength(10);
      expect(codes).toEqual(TOO_LARGE);
    });

    test('introspection is not counted', async () => {
      const { errors } = await start({ maxListItems: 1 }).execute(
        '{ __schema { types { name } } }',
      );
      expect(errors).toBeUndefined();
    });
  });

  test('a timeout alone ends a cycle of plain properties', async () => {
    const user = { id: 1, friends: [] };
    user.friends = range(10).map(() => user);
    const schema = createSchema({
      typeDefs: 'type Query { users: [User] } type User { id: Int, friends: [User] }',
      resolvers: { Query: { users: () => user.friends } },
    });
    const server = host.start({ schema, plugins: [useTimeout({ ms: 20 })] });
    expect(new Set(outcome(await server.execute(cyclic(12))))).toEqual(new Set(['TIMEOUT']));
  });
});

test.each(interpretingHosts)(
  'on $name, lists that had to wait their turn are whole',
  async (host) => {
    const schema = createSchema({
      typeDefs: 'type Query { rows: [Row] } type Row { cells: [Int] }',
      resolvers: {
        Query: { rows: () => range(300) },
        Row: { cells: (row) => turn(range(1000, row)) },
      },
    });
    const { data } = await host
      .start({ schema, plugins: [useLimits()] })
      .execute('{ rows { cells } }');
    expect(data.rows.map(({ cells }) => cells[999] - 999)).toEqual(range(300));
  },
);

test.each(hosts)(
  'a few very wide items are refused before they are built, on $name',
  async (host) => {
    const aliases = range(500).map((at) => `a${at}: id`);
    const server = host.start({ schema: friendsSchema(), plugins: [useLimits()] });
    const ask = (n) =>
      server.execute(`{ users(n: ${n}) { ...F } } fragment F on User { ${aliases.join(' ')} }`);
    const refused = await ask(50_000);
    expect(outcome(refused)).toEqual(TOO_LARGE);
    expect(refused.errors[0].message).toContain('20000000 values');
    expect((await ask(3)).data.users).toHaveLength(3);
  },
);

test.runIf(isFullMatrix).each(hosts)(
  'on $name by default, a cycle ends without a million lists on their way',
  async (host) => {
    let [pending, most] = [0, 0];
    const ten = users(10);
    const schema = friendsSchema(() => {
      most = Math.max(most, ++pending);
      return new Promise((resolve) => setImmediate(() => resolve((pending--, ten))));
    });
    const result = await host.start({ schema, plugins: [useLimits()] }).execute(cyclic(7));
    expect(outcome(result)).toEqual(TOO_LARGE);
    expect(most).toBeLessThan(150_000);
  },
  120_000,
);
