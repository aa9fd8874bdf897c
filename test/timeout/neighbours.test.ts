import { once } from 'node:events';
import { useDeferStream } from '@graphql-yoga/plugin-defer-stream';
import { defaultFieldResolver } from 'graphql';
import {
  currentSignal,
  rescueFrom,
  useInstrumentation,
  useLoaders,
  useRescue,
  useTimeout,
} from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { collect, gate, never, range, turn } from '../support/async.ts';
import { breadthFirstHost, envelopHost, hosts, isGraphql17, yogaHost } from '../support/hosts.ts';
import { recordingLoader } from '../support/loaders.ts';

const typeDefs = `
  type Query { posts: [Post], strict: [Post!], grid: [[Post!]], set: [Post!], stuck: Int, user: User, late: User, nested: User }
  type Post { title: String!, must: Int!, tags: [String!]!, author: User }
  type User { name: String }`;

const MS = 60_000;

function serve(host, resolvers, plugins = [useTimeout({ ms: MS })], options = {}) {
  return host.start({ schema: createSchema({ typeDefs, resolvers }), plugins, ...options });
}

async function settle() {
  for (const _ of range(10)) await turn();
}

async function atDeadline(answer) {
  await settle();
  await vi.advanceTimersByTimeAsync(MS);
  return answer;
}

beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] }));
afterEach(() => void vi.useRealTimers());

describe.each(hosts)('at the deadline on $name', (host) => {
  // Vitest fails the run on an unhandled rejection.
  test.each([
    ['a null property', { title: null }, {}],
    ['a null item', null, {}],
    ['a null from a resolver', {}, { title: ({ title }) => title }],
    ['a throw', {}, { title: ({ title }) => title.trim() }],
  ])('the items that %s made the executor drop crash nothing', async (_, failing, Post) => {
    const ended = [];
    const field = ({ coordinate }) => ({ after: () => ended.push(coordinate) });
    const resolvers = {
      Query: { strict: () => [{ title: 'a' }, failing], stuck: never },
      Post: { must: never, ...Post },
    };
    const hooks = useInstrumentation({
      field: (at) => (at.field.name === 'must' ? field(at) : undefined),
    });
    const server = serve(host, resolvers, [useTimeout({ ms: MS }), hooks]);
    const { data } = await atDeadline(server.execute('{ all: strict { title must } stuck }'));
    await settle();
    expect(data).toEqual({ all: null, stuck: null });
    // Breadth-first, the list is null before any `must` starts.
    expect(ended.includes('Post.must')).toBe(host !== breadthFirstHost);
  });

  test('the items before a failed one in a nullable list still time out', async () => {
    const resolvers = { Query: { posts: () => [{ title: 'a' }, {}] }, Post: { must: never } };
    const { data, errors } = await atDeadline(
      serve(host, resolvers).execute('{ posts { title must } }'),
    );
    expect(data).toEqual({ posts: [null, null] });
    expect(errors.map(({ path }) => path.join('.'))).toContain('posts.0.must');
  });

  test('a null key is no timeout while the batch of its siblings is stuck', async () => {
    const users = recordingLoader('user', { rows: never });
    const resolvers = {
      Query: { posts: () => [{ authorId: 1 }, { authorId: null }] },
      Post: { author: users.field(({ authorId }) => authorId) },
    };
    const server = serve(host, resolvers, [useLoaders(), useTimeout({ ms: MS })]);
    const { errors } = await atDeadline(server.execute('{ posts { author { name } } }'));
    expect(errors.map(({ path }) => path)).toEqual([['posts', 0, 'author']]);
  });

  test('a field with the default resolver is a plain property', async () => {
    const users = recordingLoader('user', { rows: never });
    const schema = createSchema({
      typeDefs,
      resolvers: {
        Query: { posts: () => [{ title: 'a' }] },
        Post: { author: users.field(() => 1) },
      },
    });
    schema.getType('Post').getFields().title.resolve = defaultFieldResolver;
    const server = host.start({ schema, plugins: [useLoaders(), useTimeout({ ms: MS })] });
    const { data } = await atDeadline(server.execute('{ posts { author { name } title } }'));
    expect(data).toEqual({ posts: [{ author: null, title: 'a' }] });
  });

  test('useRescue does not see the abort', async () => {
    const handler = vi.fn();
    const stuck = () =>
      new Promise((_, reject) => {
        const signal = currentSignal();
        signal.addEventListener('abort', () => reject(signal.reason));
      });
    const plugins = [useTimeout({ ms: MS }), useRescue([rescueFrom(Error, handler)])];
    const { errors } = await atDeadline(
      serve(host, { Query: { stuck } }, plugins).execute('{ stuck }'),
    );
    expect(errors[0].extensions.code).toBe('TIMEOUT');
    expect(handler).not.toHaveBeenCalled();
  });
});

describe('dropped items', () => {
  const resolvers = {
    Query: {
      stuck: never,
      strict: () => [{ title: 'a', tags: [] }, { tags: [null] }],
      grid: () => [[{}, null]],
      set: () => new Set([{}, null]),
    },
    Post: { must: never },
  };

  test.each([
    'strict { tags must }',
    'grid { must }',
    'set { must }',
    'strict { title must } ... @defer { user { name } }',
    'strict { title must ... @defer { author { name } } }',
    'strict @stream(initialCount: 2) { title must }',
    'strict { must ... @defer { title } }',
  ])('crash nothing and lose no answer in: %s', async (selection) => {
    const server = serve(yogaHost, resolvers, [useDeferStream(), useTimeout({ ms: MS })]);
    const [{ data }] = await atDeadline(collect(server.stream(`{ stuck ${selection} }`)));
    await settle();
    expect(data.stuck).toBeNull();
  });

  test.runIf(isGraphql17)('do not exist where nulls do not spread', async () => {
    const directive = '@experimental_disableErrorPropagation';
    const schema = createSchema({
      typeDefs: `${typeDefs} directive ${directive} on QUERY`,
      resolvers,
    });
    const server = envelopHost.start({ schema, plugins: [useTimeout({ ms: MS })] });
    const { data } = await atDeadline(
      server.execute(`query ${directive} { strict { title must } }`),
    );
    expect(data.strict.map(({ title }) => title)).toEqual(['a', null]);
  });
});

describe('a batch that the queries of one request share', () => {
  const sharing = () => [
    useLoaders({ shareAcrossRequest: true }),
    useTimeout({ ms: ({ name }) => (name === 'Short' ? MS : 2 * MS) }),
  ];

  async function start(short, long) {
    const [fetching, answer] = [gate(), gate()];
    const users = recordingLoader('user', {
      rows(_, { signal }) {
        fetching.open(signal);
        return Promise.race([answer.opened, once(signal, 'abort').then(() => [])]);
      },
    });
    const outer = recordingLoader('outer', { rows: (ids) => users.loadMany(ids) });
    const Query = {
      user: () => users.load(1),
      late: () => fetching.opened.then(() => users.load(1)),
      nested: () => outer.load(1),
    };
    const response = serve(yogaHost, { Query }, sharing(), { batching: true }).post([
      { query: `query Short { user: ${short} { name } }` },
      { query: `query Long { user: ${long} { name } }` },
    ]);
    return { response, answer, users, signal: await atDeadline(fetching.opened) };
  }

  test.each([
    ['user', 'user'],
    ['user', 'late'],
    ['nested', 'nested'],
  ])('outlives the shorter deadline: %s and %s', async (short, long) => {
    const { response, answer, users, signal } = await start(short, long);
    expect(signal.aborted).toBe(false);
    answer.open([{ id: 1, name: 'Ann' }]);
    const results = await (await response).json();
    expect(results.map(({ data }) => data.user)).toEqual([null, { name: 'Ann' }]);
    expect(users.batches).toEqual([[1]]);
  });

  test('takes many listeners, and is aborted at the longer deadline', async () => {
    const { response, signal } = await start('nested', 'late');
    const warn = vi.spyOn(process, 'emitWarning');
    for (const _ of range(20)) signal.addEventListener('abort', vi.fn());
    expect(warn).not.toHaveBeenCalled();
    warn.mockRestore();
    await atDeadline(response);
    expect(signal.aborted).toBe(true);
  });

  test('is not joined once it has been aborted', async () => {
    const aborted = gate();
    const users = recordingLoader('user', {
      rows(ids, { signal }) {
        if (users.batches.length > 1) return ids.map((id) => ({ id, name: 'Ann' }));
        signal.addEventListener('abort', aborted.open);
        return never();
      },
    });
    const Query = {
      user: () => users.load(1),
      late: () => aborted.opened.then(() => users.load(1)),
    };
    const response = serve(yogaHost, { Query }, sharing(), { batching: true }).post([
      { query: 'query Short { user { name } }' },
      { query: 'query Long { late { name } }' },
    ]);
    const [, long] = await (await atDeadline(response)).json();
    expect(long).toEqual({ data: { late: { name: 'Ann' } } });
  });
});
