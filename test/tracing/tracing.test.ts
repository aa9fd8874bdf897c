import { useDeferStream } from '@graphql-yoga/plugin-defer-stream';
import { useResponseCache } from '@graphql-yoga/plugin-response-cache';
import { graphql } from 'graphql';
import { lazy, useApolloTracing, useLoaders } from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test, vi } from 'vitest';
import { collect, range, sleep } from '../support/async.ts';
import { hosts, yogaHost } from '../support/hosts.ts';
import { recordingLoader } from '../support/loaders.ts';

function makeSchema() {
  const rows = (ids) =>
    sleep(
      12,
      ids.map((id) => ({ id, name: `user ${id}` })),
    );
  const users = recordingLoader('users', { rows });
  const posts = () => range(2).map((id) => ({ id, authorId: `secret-${id}` }));
  return createSchema({
    typeDefs: `
      type Query { feed: Feed!, slow: Int, broken: Int!, plain: Int }
      type Subscription { posted: Post! }
      type Feed { posts: [Post!] }
      type Post { id: ID!, author: User }
      type User { name: String! }`,
    resolvers: {
      Query: {
        feed: () => ({ posts: posts() }),
        slow: () => lazy(() => sleep(12, 1)),
        broken: () => Promise.reject(new Error('broken')),
      },
      Subscription: {
        posted: {
          async *subscribe() {
            for (const posted of posts()) yield { posted };
          },
        },
      },
      Post: { author: users.field((post) => post.authorId) },
    },
  });
}

const serve = (host, options, before = []) =>
  host.start({
    schema: makeSchema(),
    plugins: [...before, useApolloTracing(options), useLoaders()],
  });
const pathsOf = (trace) => trace.execution.resolvers.map(({ path }) => path.join('.'));
const endOf = ({ startOffset, duration }) => startOffset + duration;
const TEN_MS = 10_000_000;

describe.each(hosts)('Apollo Tracing on $name', (host) => {
  test('has every field in start order, the phases and the batches', async () => {
    const { extensions } = await serve(host).execute(
      '{ feed { posts { id by: author { name } } } }',
    );
    const trace = extensions.tracing;
    const { resolvers } = trace.execution;
    expect(Object.keys(trace)).toEqual([
      'version',
      'startTime',
      'endTime',
      'duration',
      'parsing',
      'validation',
      'execution',
      'batches',
    ]);
    expect([trace.version, new Date(trace.startTime).toISOString()]).toEqual([1, trace.startTime]);
    expect(pathsOf(trace).toSorted()).toEqual([
      'feed',
      'feed.posts',
      ...[0, 1].flatMap((at) =>
        ['by', 'by.name', 'id'].map((field) => `feed.posts.${at}.${field}`),
      ),
    ]);
    const author = resolvers.find(({ fieldName }) => fieldName === 'author');
    expect(author).toMatchObject({
      path: ['feed', 'posts', 0, 'by'],
      parentType: 'Post',
      returnType: 'User',
    });
    expect(resolvers[1]).toMatchObject({ fieldName: 'posts', returnType: '[Post!]' });

    const starts = resolvers.map(({ startOffset }) => startOffset);
    expect(starts).toEqual(starts.toSorted((a, b) => a - b));
    for (const span of [trace.parsing, trace.validation, ...resolvers, ...trace.batches]) {
      expect([span.startOffset, span.duration].every((ns) => Number.isInteger(ns) && ns >= 0)).toBe(
        true,
      );
      expect(endOf(span)).toBeLessThanOrEqual(trace.duration);
    }
    expect(trace.parsing.duration).toBeGreaterThan(0);
    expect(trace.validation.startOffset).toBeGreaterThanOrEqual(endOf(trace.parsing));
    expect(starts[0]).toBeGreaterThanOrEqual(endOf(trace.validation));

    expect(trace.batches).toMatchObject([{ loader: 'users', size: 2, fields: ['Post.author'] }]);
    expect(JSON.stringify(trace)).not.toContain('secret');
    // The wait is the loaded field's, and its parent had ended before the batch began.
    expect(author.duration).toBeGreaterThanOrEqual(trace.batches[0].duration);
    expect(endOf(resolvers[0])).toBeLessThanOrEqual(trace.batches[0].startOffset);
  });

  test('a lazy field lasts until its value arrives', async () => {
    const { extensions } = await serve(host).execute('{ slow }');
    expect(extensions.tracing.execution.resolvers[0].duration).toBeGreaterThan(TEN_MS);
  });

  test('a failed operation is traced', async () => {
    const { data, extensions } = await serve(host).execute('{ broken }');
    expect([data, pathsOf(extensions.tracing)]).toEqual([null, ['broken']]);
  });

  test('each subscription event has its own trace', async () => {
    const onTrace = vi.fn();
    const events = await collect(
      serve(host, { onTrace }).stream('subscription { posted { author { name } } }'),
    );
    const paths = ['posted', 'posted.author', 'posted.author.name'];
    expect(events.map(({ extensions }) => pathsOf(extensions.tracing))).toEqual([paths, paths]);
    expect(onTrace.mock.calls.map(([trace]) => trace.batches.length)).toEqual([1, 1]);
  });

  test('expose gates the client, also on introspection, and onTrace gets it anyway', async () => {
    const onTrace = vi.fn();
    const server = serve(host, {
      expose: ({ request }) => request.headers.has('x-apollo-tracing'),
      onTrace,
    });
    expect(await server.execute('query Named { plain }')).toEqual({ data: { plain: null } });
    expect([pathsOf(onTrace.mock.calls[0][0]), onTrace.mock.calls[0][1].name]).toEqual([
      ['plain'],
      'Named',
    ]);
    const headers = { 'X-Apollo-Tracing': '1' };
    const { extensions } = await server.execute('{ __schema { queryType { name } } }', { headers });
    expect(extensions.tracing.execution.resolvers).toEqual([]);
  });

  test('past maxResolvers it counts what it drops', async () => {
    const { extensions } = await serve(host, { maxResolvers: 3 }).execute(
      '{ feed { posts { id a: id } } }',
    );
    expect([pathsOf(extensions.tracing).length, extensions.tracing.droppedResolvers]).toEqual([
      3, 3,
    ]);
  });

  test('a fault in expose or onTrace goes to onError, and shows nothing', async () => {
    const onError = vi.fn();
    const onTrace = () => Promise.reject(new Error('collector down'));
    const result = await serve(host, { expose: async () => false, onTrace, onError }).execute(
      '{ plain }',
    );
    expect(result).toEqual({ data: { plain: null } });
    expect(onError.mock.calls.map(([error]) => error.message)).toEqual([
      expect.stringContaining('must not be async'),
      'collector down',
    ]);
  });
});

describe('on Yoga', () => {
  test.each(['{ plain', '{ unknown }'])('an invalid request is traced: %s', async (query) => {
    const { errors, extensions } = await serve(yogaHost).execute(query);
    expect(errors).toHaveLength(1);
    expect(extensions.tracing).toMatchObject({ version: 1, execution: { resolvers: [] } });
    expect(extensions.tracing.parsing.duration).toBeGreaterThan(0);
  });

  test('with @defer the trace is on the last payload', async () => {
    const server = serve(yogaHost, {}, [useDeferStream()]);
    const payloads = await collect(server.stream('{ plain ... @defer { slow } }'));
    expect(payloads.map((payload) => 'extensions' in payload)).toEqual(
      payloads.map(({ hasNext }) => !hasNext),
    );
    expect(pathsOf(payloads.at(-1).extensions.tracing)).toEqual(['plain', 'slow']);
  });

  test.each(['before', 'after'])('a response cache %s it stores no trace', async (place) => {
    const plugins = [useResponseCache({ session: () => null }), useApolloTracing()];
    const server = yogaHost.start({
      schema: makeSchema(),
      plugins: place === 'before' ? plugins : plugins.toReversed(),
    });
    expect((await server.execute('{ slow }')).extensions.tracing.version).toBe(1);
    const hit = await server.execute('{ slow }');
    expect([hit.data, hit.extensions?.tracing]).toEqual([{ slow: 1 }, undefined]);
  });
});

test('an execution that a resolver runs adds no paths', async () => {
  const outer = async (_, __, contextValue, info) =>
    (await graphql({ schema: info.schema, source: '{ inner }', contextValue })).data.inner;
  const schema = createSchema({
    typeDefs: 'type Query { outer: Int, inner: Int }',
    resolvers: { Query: { outer, inner: () => 1 } },
  });
  const server = yogaHost.start({ schema, plugins: [useApolloTracing()] });
  const { data, extensions } = await server.execute('{ outer }');
  expect(data).toEqual({ outer: 1 });
  expect(extensions.tracing.execution.resolvers.map(({ path }) => path)).toEqual([['outer']]);
});
