import { stitchSchemas } from '@graphql-tools/stitch';
import { GraphQLError } from 'graphql';
import { useBreadthFirst } from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test } from 'vitest';
import { collect } from '../support/async.ts';
import { envelopHost, yogaHost } from '../support/hosts.ts';

const posts = [
  { id: '1', title: 'Locks', author: { id: 'ada' } },
  { id: '2', title: 'Weirs', author: { id: 'bob' } },
  { id: '3', title: 'Dams', author: { id: 'ada' } },
];

const postService = () =>
  createSchema({
    typeDefs: `
      type Query { posts(first: Int = 3): [Post!]!, search: [Found] }
      type Mutation { publish(title: String!): Post }
      type Subscription { published: Post }
      union Found = Post | User
      type Post { id: ID!, title: String, author: User }
      type User { id: ID! }`,
    resolvers: {
      Query: {
        posts: async (_, { first }) => posts.slice(0, first),
        search: () => [posts[0], { id: 'bob' }, null],
      },
      Mutation: { publish: (_, { title }) => ({ ...posts[1], title }) },
      Subscription: {
        published: {
          async *subscribe() {
            for (const published of posts) yield { published };
          },
        },
      },
      Found: { __resolveType: (found) => ('title' in found ? 'Post' : 'User') },
    },
  });

const userService = (fetches) =>
  createSchema({
    typeDefs: `
      type Query { users(ids: [ID!]!): [User]! }
      type User { id: ID!, name: String, email: String }`,
    resolvers: {
      Query: {
        async users(_, { ids }) {
          fetches.push(ids);
          return ids.map((id) => ({ id, name: id.toUpperCase() }));
        },
      },
      User: {
        email: ({ id }) =>
          id === 'bob'
            ? 'bob@example.com'
            : new GraphQLError('Private.', { extensions: { code: 'FORBIDDEN' } }),
      },
    },
  });

/** The gateway adds `a` and `b`, whose order tells the executors apart. */
async function ask(host, plugins, query, variables = {}) {
  const [fetches, calls] = [[], []];
  const note = (_, __, ___, { fieldName }) => calls.push(fieldName);
  const User = {
    selectionSet: '{ id }',
    fieldName: 'users',
    key: ({ id }) => id,
    argsFromKeys: (ids) => ({ ids }),
  };
  const schema = stitchSchemas({
    subschemas: [{ schema: postService() }, { schema: userService(fetches), merge: { User } }],
    typeDefs: 'extend type Post { a: Int, b: Int }',
    resolvers: { Post: { a: note, b: note } },
  });
  const results = await collect(host.start({ schema, plugins }).stream(query, { variables }));
  return { results, fetches, order: calls.join('') };
}

describe.each([envelopHost, yogaHost])('a stitched schema on $name', (host) => {
  async function compare(query, variables = {}) {
    const bare = await ask(host, [], query, variables);
    const ours = await ask(host, [useBreadthFirst()], query, variables);
    // As text, so that the order of keys counts.
    expect(JSON.stringify(ours.results)).toBe(JSON.stringify(bare.results));
    expect(ours.fetches).toEqual(bare.fetches);
    return ours;
  }

  test('the gateway runs breadth-first', async () => {
    const query = '{ posts { id a b } }';
    expect((await ask(host, [], query)).order).toBe('ababab');
    expect((await ask(host, [useBreadthFirst()], query)).order).toBe('aaabbb');
  });

  test('a merged type is fetched in one batch', async () => {
    const { results, fetches } = await compare('{ posts { title author { name id } } }');
    expect(results[0].data.posts[1]).toEqual({
      title: 'Weirs',
      author: { name: 'BOB', id: 'bob' },
    });
    expect(fetches).toHaveLength(1);
  });

  test.each([true, false])(
    'aliases, a union and @include(if: %s) reach the services',
    async (on) => {
      const query = `
      query ($on: Boolean!, $first: Int) {
        some: posts(first: $first) { by: author { ...Named } }
        search { __typename ...Named ... on Post { title } }
      }
      fragment Named on User { id called: name @include(if: $on) }`;
      const { results } = await compare(query, { on, first: 1 });
      expect(results[0].errors).toBeUndefined();
      expect(results[0].data.some).toEqual([{ by: { id: 'ada', called: on ? 'ADA' : undefined } }]);
    },
  );

  test('the error of a service keeps its path and its code', async () => {
    const { results } = await compare('{ posts(first: 2) { author { email } } }');
    expect(results[0].errors).toMatchObject([
      { path: ['posts', 0, 'author', 'email'], extensions: { code: 'FORBIDDEN' } },
    ]);
  });

  test('the result of a mutation is merged', async () => {
    const { results } = await compare('mutation { publish(title: "Gates") { author { name } } }');
    expect(results).toEqual([{ data: { publish: { author: { name: 'BOB' } } } }]);
  });

  test('each event of a subscription is merged', async () => {
    const { results } = await compare('subscription { published { author { name } } }');
    expect(results.map(({ data }) => data.published.author.name)).toEqual(['ADA', 'BOB', 'ADA']);
  });
});
