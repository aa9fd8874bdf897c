import { defineLoader, useLoaders } from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test, vi } from 'vitest';
import { gate, range, sleep, turn } from '../support/async.ts';
import { hosts, interpretingHosts, yogaHost } from '../support/hosts.ts';
import { recordingLoader } from '../support/loaders.ts';

const typeDefs = `
  type Query { posts(count: Int! = 3): [Post!]!, other: String }
  type Post { id: Int!, author: User, editor: User, strict: User!, readers: [User!]! }
  type User { id: Int!, name: String!, boss: User }
`;

function serve(host, Post, { Query = {}, User = {}, loaders = {}, ...options } = {}) {
  const posts = (_, { count }) => range(count).map((id) => ({ id }));
  const schema = createSchema({ typeDefs, resolvers: { Query: { posts, ...Query }, Post, User } });
  return host.start({ schema, plugins: [useLoaders(loaders)], ...options });
}

const authors = (result) => result.data.posts.map((post) => post.author?.name);
const sizes = (loader) => loader.batches.map((keys) => keys.length);
// Long enough that a test which relies on the timer, or holds when it should not, times out.
const PATIENT = { maxWaitMs: 60_000 };

describe.each(hosts)('batching on $name', (host) => {
  test('siblings make one batch, with each key once', async () => {
    const users = recordingLoader('user');
    const server = serve(host, {
      author: ({ id }) => users.load(id % 2),
      editor: users.field(({ id }) => id),
    });
    const result = await server.execute('{ posts { author { name } editor { name } } }');
    expect(authors(result)).toEqual(['user 1', 'user 0', 'user 1']);
    expect(users.batches).toEqual([[1, 0, 2, 3]]);
  });

  test('an await before load does not split the batch', async () => {
    const users = recordingLoader('user', PATIENT);
    const author = ({ id }) => sleep(1 + (id % 4)).then(() => users.load(id));
    const result = await serve(host, { author }).execute(
      '{ posts(count: 100) { author { name } } }',
    );
    expect(authors(result)).toEqual(range(100).map((id) => `user ${id}`));
    expect(sizes(users)).toEqual([100]);
  });

  test.each([0, 5])(
    'a stuck sibling holds a batch for at most maxWaitMs: %i',
    async (maxWaitMs) => {
      const fetched = gate();
      const users = recordingLoader('user', { maxWaitMs });
      async function author({ id }) {
        if (id === 3) await fetched.opened;
        return users.load(id).finally(fetched.open);
      }
      const result = await serve(host, { author }).execute('{ posts { author { name } } }');
      expect(authors(result)).toEqual(['user 1', 'user 2', 'user 3']);
      expect(users.batches).toEqual([[1, 2], [3]]);
    },
  );

  test('a sibling that ends without loading lets the batch go', async () => {
    const users = recordingLoader('user', PATIENT);
    const author = async ({ id }) => (id === 3 ? sleep(2, null) : users.load(id));
    const result = await serve(host, { author }).execute('{ posts { author { name } } }');
    expect(authors(result)).toEqual(['user 1', 'user 2', undefined]);
    expect(users.batches).toEqual([[1, 2]]);
  });

  test('an unrelated slow field delays nothing', async () => {
    const loaded = gate();
    const users = recordingLoader('user', PATIENT);
    const server = serve(
      host,
      { author: ({ id }) => users.load(id).finally(() => loaded.open('done')) },
      { Query: { other: () => loaded.opened } },
    );
    const result = await server.execute('{ other posts { author { name } } }');
    expect(result.data.other).toBe('done');
    expect(users.batches).toEqual([[1, 2, 3]]);
  });

  test.each([0, 1])(
    'a chain whose first link is partly cached stays one batch (delay %i)',
    async (delay) => {
      const first = recordingLoader('first', {
        rows: (ids) =>
          sleep(
            30,
            ids.map((id) => ({ id })),
          ),
      });
      const second = recordingLoader('second');
      const posts = () => {
        first.prime(1, { id: 1 });
        return range(3).map((id) => ({ id }));
      };
      async function author({ id }) {
        if (delay) await sleep(id);
        return second.load((await first.load(id)).id);
      }
      const result = await serve(host, { author }, { Query: { posts } }).execute(
        '{ posts { author { name } } }',
      );
      expect(authors(result)).toEqual(['second 1', 'second 2', 'second 3']);
      expect(first.batches).toEqual([[2, 3]]);
      expect(sizes(second)).toEqual([3]);
    },
  );

  test('a chain under two root fields makes one batch of its second link', async () => {
    const first = recordingLoader('first', {
      rows: (ids) =>
        sleep(
          2,
          ids.map((id) => ({ id })),
        ),
    });
    const second = recordingLoader('second', PATIENT);
    async function author({ id }) {
      await first.load(id);
      return second.load(id);
    }
    const server = serve(host, { author });
    await server.execute('{ a: posts(count: 1) { author { id } } b: posts { author { id } } }');
    expect(sizes(second)).toEqual([3]);
  });

  test('maxBatchSize is 1,000 unless given', async () => {
    const users = recordingLoader('user');
    const small = recordingLoader('small', { maxBatchSize: 1500 });
    const server = serve(host, {
      author: users.field(({ id }) => id),
      editor: ({ id }) => small.load(id),
    });
    const result = await server.execute('{ posts(count: 2001) { author { name } editor { id } } }');
    expect(authors(result).at(-1)).toBe('user 2001');
    expect(sizes(users)).toEqual([1000, 1000, 1]);
    expect(sizes(small)).toEqual([1500, 501]);
  });

  test('a failed batch fails its callers, is not cached, and leaves no rejection unhandled', async () => {
    const users = recordingLoader('user', { rows: () => Promise.reject(new Error('down')) });
    const server = serve(host, {
      readers: ({ id }) => [users.load(id), users.load(id + 10), null],
      strict: users.field(({ id }) => (id === 3 ? null : id)),
      author: ({ id }) => users.load(id).catch(() => users.load(id)),
    });
    for (const field of ['readers', 'strict']) {
      const result = await server.execute(`{ posts { ${field} { id } } }`);
      expect(result.data).toBeNull();
    }
    await turn();
    users.batches.length = 0;
    const { errors } = await server.execute('{ posts(count: 2) { author { id } } }');
    expect(errors.map(({ message }) => message)).toEqual(['down', 'down']);
    expect(users.batches).toEqual([
      [1, 2],
      [1, 2],
    ]);
  });

  test('operations share nothing, even with one context object', async () => {
    const users = recordingLoader('user');
    const server = serve(
      host,
      { author: users.field(({ id }) => id) },
      { context: Object.freeze({ a: 1 }) },
    );
    const query = '{ posts(count: 2) { author { name } } }';
    const results = await Promise.all([server.execute(query), server.execute(query)]);
    expect(results.map(authors)).toEqual([
      ['user 1', 'user 2'],
      ['user 1', 'user 2'],
    ]);
    expect(users.batches).toEqual([
      [1, 2],
      [1, 2],
    ]);
  });

  test('disabled, each load is fetched alone and uncached', async () => {
    const users = recordingLoader('user');
    const loaders = { enabled: ({ name }) => name !== 'Slow' };
    const server = serve(host, { author: users.field(() => 7) }, { loaders });
    expect(authors(await server.execute('query Slow { posts { author { name } } }'))).toEqual(
      Array(3).fill('user 7'),
    );
    expect(users.batches.splice(0)).toEqual([[7], [7], [7]]);
    await server.execute('{ posts { author { name } } }');
    expect(users.batches).toEqual([[7]]);
  });

  test('a fetch gets the context, and a query builder is started once', async () => {
    const then = vi.fn((deliver) => deliver([{ id: 1, name: 'built' }]));
    let tenant;
    const users = defineLoader({
      name: 'user',
      key: (row) => row.id,
      fetch: (_, { context }) => ((tenant = context.tenant), { then }),
    });
    const server = serve(host, { author: users.field(() => 1) }, { context: { tenant: 'north' } });
    expect(authors(await server.execute('{ posts(count: 1) { author { name } } }'))).toEqual([
      'built',
    ]);
    expect([tenant, then.mock.calls.length]).toEqual(['north', 1]);
  });

  test("loads settle under Vitest's fake timers, held or not", async () => {
    const users = recordingLoader('user');
    const late = gate();
    async function author({ id }) {
      if (id === 3) await late.opened;
      return users.load(id).finally(late.open);
    }
    vi.useFakeTimers();
    const result = await serve(host, { author })
      .execute('{ posts { author { name } } }')
      .finally(vi.useRealTimers);
    expect(authors(result)).toEqual(['user 1', 'user 2', 'user 3']);
    expect(users.batches).toEqual([[1, 2], [3]]);
  });
});

test.each(interpretingHosts)("a model's methods batch like resolvers on $name", async (host) => {
  const users = recordingLoader('user', PATIENT);
  const posts = () =>
    range(20).map((id) => ({ author: () => sleep(id % 3).then(() => users.load(id)) }));
  const server = serve(host, {}, { Query: { posts } });
  for (const _ of range(3))
    expect(authors(await server.execute('{ posts { author { name } } }'))).toHaveLength(20);
  expect(sizes(users)).toEqual([20, 20, 20]);
});

test.each([
  [
    false,
    [
      [1, 2],
      [1, 2, 3],
    ],
  ],
  [true, [[1, 2, 3]]],
])('shareAcrossRequest: %s, in an HTTP batch', async (shareAcrossRequest, expected) => {
  const users = recordingLoader('user');
  const server = serve(
    yogaHost,
    { author: users.field(({ id }) => id) },
    { batching: true, loaders: { shareAcrossRequest } },
  );
  const body = [2, 3].map((count) => ({ query: `{ posts(count: ${count}) { author { name } } }` }));
  for (const _ of range(2)) {
    const results = await (await server.post(body)).json();
    expect(results.map((result) => authors(result).length)).toEqual([2, 3]);
    expect(users.batches.splice(0)).toEqual(expected);
  }
});

test.each(interpretingHosts)(
  'a query whose rows gain methods still loads, on $name',
  async (host) => {
    const users = recordingLoader('user', PATIENT);
    let author = () => null;
    const posts = () => range(3).map((id) => ({ author: author(id) }));
    const server = serve(host, {}, { Query: { posts } });
    const ask = async () => authors(await server.execute('{ posts { author { name } } }'));
    await ask();
    author = (id) => () => sleep(id * 3).then(() => users.load(id));
    expect(await ask()).toEqual(['user 1', 'user 2', 'user 3']);
    users.batches.length = 0;
    await ask();
    expect(users.batches).toEqual([[1, 2, 3]]);
  },
);

test.each(hosts)(
  'a chain with some null keys makes one batch of its next link on $name',
  async (host) => {
    const [first, second] = ['first', 'second'].map((name) =>
      recordingLoader(name, { maxWaitMs: 60_000 }),
    );
    async function value({ id }) {
      await first.load(id % 2 === 0 ? id : null);
      return (await second.load(id)).id;
    }
    const schema = createSchema({
      typeDefs: 'type Query { rows: [Row] } type Row { value: Int }',
      resolvers: { Query: { rows: () => range(4).map((id) => ({ id })) }, Row: { value } },
    });
    await host.start({ schema, plugins: [useLoaders()] }).execute('{ rows { value } }');
    expect([first.batches, second.batches]).toEqual([[[2, 4]], [[1, 3, 2, 4]]]);
  },
);

describe.each(hosts)('a list of promises on $name', (host) => {
  async function ask(name, items) {
    const schema = createSchema({
      typeDefs: `type Query { ${name}: [User]! } type User { id: Int!, boss: User }`,
      resolvers: { Query: { [name]: items } },
    });
    const server = host.start({ schema, plugins: [useLoaders()] });
    return (await server.execute(`{ all: ${name} { id } }`)).data.all.map((user) => user?.id);
  }

  async function turns(count) {
    for (let done = 0; done < count; done++) await turn();
  }

  test('in _entities makes one batch for each link, whatever each item awaits', async () => {
    const [first, second] = ['first', 'second'].map((name) => recordingLoader(name, PATIENT));
    async function resolveReference(id) {
      await turns(id * 2);
      if (id === 4) return null;
      await first.load(id);
      await turns(id * 2);
      return second.load(id);
    }
    expect(await ask('_entities', () => range(4).map(resolveReference))).toEqual([
      1,
      2,
      3,
      undefined,
    ]);
    expect([first.batches, second.batches]).toEqual([[[1, 2, 3]], [[1, 2, 3]]]);
  });

  test('elsewhere does not hold a load that its items share', async () => {
    const users = recordingLoader('user', PATIENT);
    function items() {
      const shared = users.load(7);
      return range(3).map(() => shared.then((user) => user));
    }
    expect(await ask('users', items)).toEqual([7, 7, 7]);
  });
});
