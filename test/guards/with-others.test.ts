import { envelop, useEngine, useSchema } from '@envelop/core';
import { useDeferStream } from '@graphql-yoga/plugin-defer-stream';
import SchemaBuilder from '@pothos/core';
import * as graphql from 'graphql';
import { useGuards } from 'graphql-sluice/guards';
import { rescueFrom, useInstrumentation, useRescue } from 'graphql-sluice/instrumentation';
import { useLimits } from 'graphql-sluice/limits';
import { useTimeout } from 'graphql-sluice/timeout';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test, vi } from 'vitest';
import { collect, never, range } from '../support/async.ts';
import { hosts, yogaHost } from '../support/hosts.ts';
import { recordingLoader } from '../support/loaders.ts';
import { as, context, faultsOf, isAdmin, no, serve } from './support.ts';

function blog(authors = recordingLoader('authors')) {
  return {
    typeDefs: `
      type Query { posts: [Post], draft: Post }
      type Post { id: Int, author: Author, notes: Post }
      type Author { id: Int }`,
    resolvers: {
      Query: {
        posts: () => range(100).map((id) => ({ id })),
        draft: () => Promise.reject(new RangeError('none')),
      },
      Post: { author: authors.field(({ id }) => id) },
    },
  };
}

describe.each(hosts)('beside other plugins on $name', (host) => {
  test('a type rule that loads makes one batch after that of the resolver', async () => {
    const [authors, grants] = ['authors', 'grants'].map((name) => recordingLoader(name));
    const allow = { Author: async ({ id }) => (await grants.load(id)).id !== 7 };
    const result = await serve(host, blog(authors), { allow }).execute(
      '{ posts { author { id } } }',
    );
    expect(faultsOf(result)).toEqual(['posts.6.author FORBIDDEN']);
    expect([authors.batches, grants.batches]).toEqual([[range(100)], [range(100)]]);
  });

  test('a denied field reaches no hook, and a rescued value is judged', async () => {
    const around = vi.fn((_, next) => next());
    const server = serve(host, blog(), { allow: { 'Query.posts': no, Post: no } }, [
      useInstrumentation({
        field: ({ coordinate }) => (coordinate === 'Query.posts' ? { around } : undefined),
      }),
      useRescue([rescueFrom(Error, () => ({ id: 0 }))]),
    ]);
    const result = await server.execute('{ posts { id } draft { id } }');
    expect(faultsOf(result)).toEqual(['draft FORBIDDEN', 'posts FORBIDDEN']);
    expect(around).not.toHaveBeenCalled();
  });

  test('a rule that never answers ends at the deadline', async () => {
    const server = serve(host, blog(), { allow: { 'Query.posts': never } }, [
      useTimeout({ ms: 5 }),
    ]);
    const result = await server.execute('{ posts { id } }');
    expect(faultsOf(result)).toEqual([expect.stringContaining('TIMEOUT')]);
  });

  test('the limits do not tell a hidden field from an undefined one', async () => {
    const server = serve(host, blog(), { visible: { 'Post.notes': isAdmin } }, [
      useLimits({ maxDepth: 2 }),
    ]);
    const query = '{ draft { notes { notes { id } } } }';
    expect((await server.execute(query)).errors).toMatchObject([
      { message: 'Cannot query field "notes" on type "Post".' },
    ]);
    expect((await server.execute(query, as('admin'))).errors).toMatchObject([
      { extensions: { code: 'MAX_DEPTH_EXCEEDED' } },
    ]);
  });

  test('a document that overflows the validator is still refused as too large', async () => {
    const onReject = vi.fn();
    const server = serve(host, blog(), { visible: { 'Post.author': isAdmin } }, [
      useLimits({ maxTokens: Infinity, onReject }),
    ]);
    const links = range(12_000).map((at) => `fragment F${at} on Post { notes { ...F${at + 1} } }`);
    const query = `{ draft { ...F1 } } ${links.join(' ')} fragment F12001 on Post { id }`;
    expect(faultsOf(await server.execute(query))).toEqual([' DOCUMENT_TOO_LARGE']);
    expect(onReject).toHaveBeenCalledOnce();
  });

  test('a code-first schema is guarded and filtered', async () => {
    const builder = new SchemaBuilder({});
    const [Cat, Dog, Eel] = ['Cat', 'Dog', 'Eel'].map((name) =>
      builder.objectRef(name).implement({ fields: (t) => ({ kind: t.exposeString('kind') }) }),
    );
    const Pet = builder.unionType('Pet', {
      types: [Cat, Dog, Eel],
      resolveType: (pet) => pet.kind,
    });
    const resolve = () => ['Cat', 'Dog', 'Eel'].map((kind) => ({ kind }));
    const nullable = { list: true, items: true };
    builder.queryType({ fields: (t) => ({ pets: t.field({ type: [Pet], nullable, resolve }) }) });
    const plugins = [useGuards({ allow: { Dog: no }, visible: { Eel: isAdmin } })];
    const server = host.start({ schema: builder.toSchema(), context, plugins });
    const { data } = await server.execute('{ pets { __typename } }');
    expect(data.pets).toEqual([{ __typename: 'Cat' }, null, null]);
  });
});

test('a filtered schema can still defer', async () => {
  const server = serve(yogaHost, blog(), { visible: { 'Post.notes': no } }, [useDeferStream()]);
  const payloads = await collect(server.stream('{ ... @defer { posts { author { id } } } }'));
  expect(payloads.flatMap(({ incremental = [] }) => incremental)[0].data.posts).toHaveLength(100);
});

describe('in a server of its own making', () => {
  const schema = createSchema(blog());
  const guards = useGuards({ visible: { 'Post.notes': isAdmin } });
  const getEnveloped = envelop({ plugins: [useEngine(graphql), useSchema(schema), guards] });

  test('a document that was never validated cannot use what is hidden', async () => {
    const document = graphql.parse('{ posts { notes { id } } }');
    const { errors } = await getEnveloped().execute({ schema, document, contextValue: {} });
    expect(errors[0].message).toBe('Cannot query field "notes" on type "Post".');
  });

  test.each(['context', 'document'])(
    'withheld errors are not lost when the %s is replaced before execution',
    async (replaced) => {
      const contextValue = { viewer: 'admin' };
      const document = graphql.parse('{ posts { id nothing } }');
      const { validate, execute } = getEnveloped(contextValue);
      expect(validate(schema, document)).toEqual([]);
      const result = await execute({
        schema,
        document: replaced === 'document' ? { ...document } : document,
        contextValue: replaced === 'context' ? { ...contextValue } : contextValue,
      });
      expect(result).toEqual({ errors: graphql.validate(schema, document) });
    },
  );
});
