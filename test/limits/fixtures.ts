import { parse } from 'graphql';
import { analyze, costDirectives } from 'graphql-sluice/limits';
import { createSchema } from 'graphql-yoga';
import { range } from '../support/async.ts';

export const schemaOf = (sdl, resolvers = {}) =>
  createSchema({ typeDefs: [costDirectives, sdl], resolvers });

export const costOf = (schema, query, variables = undefined, options = undefined) =>
  analyze({ schema, document: parse(query), variables }, options);

export const codesOf = (result) => result.errors?.map((error) => error.extensions?.code);

/** A small social graph. `calls` lists the root resolvers that ran. */
export function social() {
  const calls = [];
  const user = { id: '1', name: 'Ada' };
  const called = (name, value) => () => (calls.push(name), value);
  const schema = schemaOf(
    `type Query { me: User, users(first: Int, role: Role): [User!]!, echo(text: String!, numbers: [Int]): String }
     type Mutation { rename(name: String!): User }
     type Subscription { joined: User }
     type User { id: ID!, name: String, best: User, friends(first: Int): [User!]! }
     enum Role { HOST GUEST }`,
    {
      Query: { me: called('me', user), users: called('users', [user]), echo: called('echo', 'hi') },
      Mutation: { rename: called('rename', user) },
      Subscription: {
        joined: {
          async *subscribe() {
            calls.push('joined');
            yield { joined: user };
          },
        },
      },
      User: { best: () => user, friends: () => [user] },
    },
  );
  return { schema, calls };
}

/** A query of that depth, 2 or more. */
export const nested = (depth) =>
  `{ me ${'{ best '.repeat(depth - 2)}{ id }${' }'.repeat(depth - 1)}`;

export const aliased = (count, field) =>
  range(count)
    .map((index) => `a${index}: ${field}`)
    .join(' ');

/** `count` fragments on `type`, each made from a spread of the next. */
export function chain(count, type, body, last) {
  const links = range(count, 0).map(
    (at) => `fragment F${at} on ${type} { ${body(`...F${at + 1}`)} }`,
  );
  return `${links.join('\n')} fragment F${count} on ${type} { ${last} }`;
}

/** A request to the social graph with that complexity. */
export const costing = (complexity) =>
  complexity === 1
    ? { query: '{ __typename }' }
    : { query: 'query ($n: Int) { users(first: $n) { id } }', variables: { n: complexity - 1 } };
