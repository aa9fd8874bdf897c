// Serves one schema on Yoga's executor and on ours, prints the port, and ends with its standard input.
// It is a process of its own so that the clients' tests can start it on Yoga 5 or on Yoga 6.
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { useDeferStream } from '@graphql-yoga/plugin-defer-stream';
import { GraphQLError } from 'graphql';
import { createSchema, createYoga } from 'graphql-yoga';
import { defineLoader, useBreadthFirst, useLoaders } from '../../dist/index.js';

const typeDefs = `
  type Query { posts: [Post!]!, feed: [Post!]! }
  type Mutation { publish: Post! }
  type Post { id: ID!, title: String!, tags: [String!]!, author: User!, broken: String, lost: String! }
  type User { id: ID!, name: String!, bio: String! }`;

const post = (id) => ({ id, title: `Post ${id}`, tags: ['a', 'b', 'c'] });
const user = (id) => ({ id, name: `User ${id}`, bio: () => sleep(15, `Bio ${id}`) });

async function* feed() {
  for (const id of [1, 2, 3]) yield await sleep(5, post(id));
}

async function fail() {
  await sleep(5);
  throw new GraphQLError('Out of order.');
}

function start(graphqlEndpoint, author, plugins) {
  const resolvers = {
    Query: { posts: () => [1, 2, 3].map(post), feed },
    Mutation: { publish: () => post(4) },
    Post: { author: ({ id }) => author(id), broken: fail, lost: fail },
  };
  const schema = createSchema({ typeDefs, resolvers });
  return createYoga({
    schema,
    graphqlEndpoint,
    logging: false,
    plugins: [useDeferStream(), ...plugins],
  });
}

const users = defineLoader({ name: 'users', fetch: (ids) => sleep(5, ids.map(user)) });
const servers = {
  '/stock': start('/stock', (id) => sleep(5, user(id)), []),
  '/ours': start('/ours', (id) => users.load(id), [useBreadthFirst(), useLoaders()]),
};
const server = createServer((request, response) => servers[request.url](request, response));
server.listen(0, '127.0.0.1', () => console.log(`port ${server.address().port}`));
process.stdin.on('end', () => process.exit()).resume();
