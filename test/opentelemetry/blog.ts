import { createSchema } from 'graphql-yoga';
import { range, sleep, turn } from '../support/async.ts';
import { recordingLoader } from '../support/loaders.ts';

const typeDefs = `
  type Query {
    posts(first: Int! = 3): [Post!]
    post: Post
    feed: Feed
    search: [Hit!]
    a(text: String, filter: Filter): String
    b: String
    list: [String]
  }
  type Mutation { save: Post }
  type Subscription { posted: Post }
  input Filter { emails: [String!], age: Int }
  union Hit = Post | Team
  type Feed { posts: [Post!] }
  type Post { id: ID!, title: String, author: User, editor: User, label: String, must: String! }
  type User { id: ID!, name: String, team: Team }
  type Team { name: String, label: String }`;

export const post = (id) => ({ id, title: `Post ${id}`, authorId: id });

/** `Post.author` and `User.team` are `loader.field`s, and `Post.editor` loads from a resolver. */
export function blog(sdk, { fetchUsers = undefined, ...overrides } = {}) {
  const users = recordingLoader('users', {
    async rows(ids) {
      await (fetchUsers ?? (() => sleep(5)))(ids);
      sdk.query('SELECT users');
      return ids.map((id) => ({ id, name: `User ${id}`, teamId: id % 2 }));
    },
  });
  const teams = recordingLoader('teams');
  const resolvers = {
    Query: {
      async posts(_, { first }) {
        await turn();
        sdk.query('SELECT posts');
        return range(first).map(post);
      },
      post: () => post(1),
      feed: () => ({ posts: range(2).map(post) }),
      search: () => [{ __typename: 'Post', ...post(1) }, { __typename: 'Team' }],
    },
    Mutation: { save: () => post(1) },
    Subscription: {
      posted: {
        async *subscribe() {
          for (const id of range(2)) yield { posted: post(id) };
        },
      },
    },
    Post: {
      author: users.field(({ authorId }) => authorId),
      editor: ({ id }) => users.load(id + 5000),
      label: ({ id }) => `#${id}`,
    },
    User: { team: teams.field(({ teamId }) => teamId) },
    Team: { label: () => 'team' },
  };
  for (const [type, fields] of Object.entries(overrides)) Object.assign(resolvers[type], fields);
  return Object.assign(createSchema({ typeDefs, resolvers }), { users });
}

export const fail = (error) => () => {
  throw error;
};
