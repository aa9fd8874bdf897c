import { lazy, lazyResolve, useLoaders } from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test, vi } from 'vitest';
import { range } from '../support/async.ts';
import { hosts, interpretingHosts } from '../support/hosts.ts';
import { recordingLoader } from '../support/loaders.ts';

const typeDefs = `
  type Query { posts: [Post!]! }
  type Post { author: User, authors: [User] }
  type User { name: String! }
`;

function setUp(host, resolversFor) {
  const queries = [];
  const wanted = new Set();
  class LazyUser {
    constructor(id) {
      wanted.add((this.id = id));
    }
    user() {
      if (wanted.size > 0) queries.push([...wanted].toSorted());
      wanted.clear();
      if (this.id < 0) throw new Error('no such user');
      return { name: `user ${this.id}` };
    }
  }
  const Query = { posts: () => range(3).map((id) => ({ id })) };
  const schema = createSchema({ typeDefs, resolvers: { Query, ...resolversFor(LazyUser) } });
  const plugins = [useLoaders({ lazy: [lazyResolve(LazyUser, 'user')] })];
  return { queries, server: host.start({ schema, plugins }) };
}

const AUTHORS = { data: { posts: range(3).map((id) => ({ author: { name: `user ${id}` } })) } };

describe.each(hosts)('lazy values on $name', (host) => {
  test.each([
    ['directly', (LazyUser, id) => new LazyUser(id)],
    ['as a subclass', (LazyUser, id) => new (class extends LazyUser {})(id)],
    ['in a promise', async (LazyUser, id) => new LazyUser(await id)],
    ['from another lazy', (LazyUser, id) => lazy(() => new LazyUser(id))],
  ])('three authors returned %s make one query', async (_, make) => {
    const { server, queries } = setUp(host, (LazyUser) => ({
      Post: { author: ({ id }) => make(LazyUser, id) },
    }));
    expect(await server.execute('{ posts { author { name } } }')).toEqual(AUTHORS);
    expect(queries).toEqual([[1, 2, 3]]);
  });

  test('in a list, one that throws fails only its item', async () => {
    const { server, queries } = setUp(host, (LazyUser) => ({
      Post: { authors: async ({ id }) => [new LazyUser(id), Promise.resolve(new LazyUser(-1))] },
    }));
    const { data, errors } = await server.execute('{ posts { authors { name } } }');
    expect(data.posts[2].authors).toEqual([{ name: 'user 3' }, null]);
    expect(errors.map(({ path }) => path.join())).toEqual(
      range(3, 0).map((at) => `posts,${at},authors,1`),
    );
    expect(queries).toEqual([[-1, 1, 2, 3]]);
  });

  test("a lazy's loads join the batch of the other fields", async () => {
    const users = recordingLoader('user');
    const author = ({ id }) => (id === 1 ? users.load(id) : lazy(() => lazy(() => users.load(id))));
    const { server } = setUp(host, () => ({ Post: { author } }));
    expect(await server.execute('{ posts { author { name } } }')).toEqual(AUTHORS);
    expect(users.batches).toEqual([[1, 2, 3]]);
  });
});

test.each(interpretingHosts)(
  'a lazy class in a plain property is forced on $name',
  async (host) => {
    const { server, queries } = setUp(host, (LazyUser) => ({
      Query: { posts: () => range(3).map((id) => ({ author: new LazyUser(id) })) },
    }));
    expect(await server.execute('{ posts { author { name } } }')).toEqual(AUTHORS);
    expect(queries).toEqual([[1, 2, 3]]);
  },
);

test('lazy computes once, and only when awaited', async () => {
  const compute = vi.fn(() => 7);
  const value = lazy(compute);
  await lazy(() => {});
  expect(compute).not.toHaveBeenCalled();
  expect([await value, await value, compute.mock.calls.length]).toEqual([7, 7, 1]);
});
