import { createServer } from 'node:http';
import { buildHTTPExecutor } from '@graphql-tools/executor-http';
import { GraphQLError, parse, print } from 'graphql';
import { withLoaders } from 'graphql-sluice';
import { defineRemote } from 'graphql-sluice/remote';
import { createSchema, createYoga } from 'graphql-yoga';
import { afterAll, beforeAll, beforeEach } from 'vitest';

const typeDefs = `
  directive @inContext(language: String) on QUERY
  directive @note(text: String) on FIELD | FRAGMENT_SPREAD
  scalar JSON
  interface Named { id: ID!, name: String }
  union Thing = User | Robot
  type User implements Named {
    id: ID!, name: String!, size: Int, constructor: String
    greeting(word: String = "Hello", times: Int = 1): String
    soft: String, hard: String!, oddSoft: String, oddHard: String!, lateHard: String!
    best: User, boss: User!, friends: [User], team: [User!]!, grid: [[User]]
    things: [Thing], settings: JSON, quota: Int!
  }
  type Robot implements Named { id: ID!, name: String, size: String, best: Robot, hard: String! }
  type Post { id: ID!, authorId: ID!, title: String!, soft: String }
  type Page { rows: [User] }
  type Query {
    viewer: User, me: User!, user(id: ID!): User, named(id: Int!): Named, things: [Thing!]
    users(ids: [ID!]!): [User], strictUsers(ids: [Int!]!): [User!]!, page(ids: [ID!]!): Page
    posts(authorIds: [ID!]!, first: Int = 2): [Post]
    echo(value: JSON): JSON, count: Int!, soft: String, hard: String!, refuse(code: String!): String!
  }
  type Mutation { bump: Int!, bumpAndFail: Int! }
  type Subscription { ticks: Int }`;

const fail = (message, code = 'BROKEN') => {
  throw new GraphQLError(message, { extensions: { code } });
};
const user = (id) => ({ __typename: 'User', id: Number(id) });
const robot = (id) => ({ __typename: 'Robot', id, name: `Robot ${id}`, size: 'XL' });
const existing = (ids) => ids.filter((id) => id < 900).map(user);

function schemaFor(shop) {
  const counted = (name, value) => () => (shop.calls.push(name), value);
  return createSchema({
    typeDefs,
    resolvers: {
      Query: {
        viewer: counted('viewer', user(1)),
        me: () => user(2),
        user: (_, { id }) => existing([id])[0],
        named: (_, { id }) => (id % 2 ? user(id) : robot(id)),
        things: () => [user(1), robot(2), user(4)],
        users: (_, { ids }) => existing(ids).toReversed(),
        strictUsers: (_, { ids }) => existing(ids),
        page: (_, { ids }) => ({ rows: existing(ids) }),
        posts: (_, { authorIds, first }) =>
          existing(authorIds).flatMap(({ id }) =>
            Array.from({ length: first }, (_, at) => ({ id: `${id}.${at}`, authorId: id })),
          ),
        echo: (_, args) => ('value' in args ? args.value : 'absent'),
        count: () => shop.count,
        soft: () => fail('Soft root.'),
        hard: () => fail('Hard root.'),
        refuse: (_, { code }) => fail('No.', code),
      },
      Mutation: { bump: () => ++shop.count, bumpAndFail: () => fail(`At ${++shop.count}.`) },
      User: {
        name: ({ id }) => `User ${id}`,
        size: ({ id }) => id,
        constructor: () => 'built',
        greeting: ({ id }, { word, times }) => `${`${word} `.repeat(times)}${id}`,
        soft: ({ id }) => fail(`Soft ${id}.`),
        hard: ({ id }) => fail(`Hard ${id}.`),
        oddSoft: ({ id }) => (id % 2 ? fail(`Odd ${id}.`) : 'even'),
        oddHard: ({ id }) => (id % 2 ? fail(`Very odd ${id}.`) : 'even'),
        lateHard: async ({ id }) => fail(`Late ${id}.`),
        best: ({ id }) => (id % 3 ? user(id + 1) : null),
        boss: ({ id }) => user(id + 2),
        friends: ({ id }) => [user(id + 1), null, user(id + 2)],
        team: ({ id }) => [user(id + 1), user(id + 2)],
        grid: () => [[user(2)], [user(4), user(5)]],
        things: ({ id }) => [robot(id), user(id + 1)],
        settings: () => ({ name: 'raw', _1: [{ id: null }] }),
      },
      Robot: { best: ({ id }) => robot(id + 1), hard: () => fail('Hard robot.') },
      Post: {
        title: ({ id }) => (id === '13.1' ? fail('No title.') : `Post ${id}`),
        soft: ({ id }) => (id === '13.1' ? fail('Soft post.') : 'fine'),
      },
    },
  });
}

/**
 * A second Yoga server on loopback for the tests of a file. `requests` are the bodies it got, and
 * `intercept(request, response)` may answer in its place by returning true.
 */
export function useShop(plugins = []) {
  const shop = {
    requests: [],
    calls: [],
    count: 0,
    intercept: undefined,
    executor: undefined,
    endpoint: '',
    schema: undefined,
    remote: (options = {}) => defineRemote({ name: 'shop', executor: shop.executor, ...options }),
    /** Loads each query, or `[query, variables]`, in one batch. */
    together(loads, remote = shop.remote()) {
      const all = () => Promise.all(loads.map((load) => remote.load(...[load].flat())));
      return withLoaders(all).then(plain);
    },
    /** What the executor gives with none of our code in between. */
    async alone(load) {
      const [query, variables] = [load].flat();
      return plain(await shop.executor({ document: parse(query), variables }));
    },
    sent: (at = 0) => print(parse(shop.requests[at].query)).replace(/\s+/g, ' '),
  };
  shop.schema = schemaFor(shop);
  const record = {
    onParams: ({ params, request }) =>
      void shop.requests.push({ ...params, token: request.headers.get('authorization') }),
  };
  const yoga = createYoga({ schema: shop.schema, logging: false, plugins: [record, ...plugins] });
  const server = createServer((request, response) => {
    if (!shop.intercept?.(request, response)) yoga(request, response);
  });
  beforeAll(async () => {
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    shop.endpoint = `http://127.0.0.1:${server.address().port}/graphql`;
    const options = {
      endpoint: shop.endpoint,
      headers: ({ context }) => (context?.token ? { authorization: context.token } : {}),
    };
    // All requests of one HTTP executor listen to one signal of its own, and Node warns at eleven.
    shop.executor = (request) => buildHTTPExecutor(options)(request);
  });
  beforeEach(() => {
    Object.assign(shop, { requests: [], calls: [], count: 0, intercept: undefined });
  });
  afterAll(() => {
    server.closeAllConnections();
    return new Promise((resolve) => server.close(resolve));
  });
  return shop;
}

export const plain = (value) => JSON.parse(JSON.stringify(value));

/** Makes the shop answer every request so, and gives a list with an entry for each. */
export function answerAll(shop, status, body) {
  const seen = [];
  shop.intercept = (request, response) => {
    seen.push(request.url);
    response.writeHead(status, { 'content-type': 'application/json' });
    response.end(typeof body === 'string' ? body : JSON.stringify(body));
    return true;
  };
  return seen;
}
