import { useDeferStream } from '@graphql-yoga/plugin-defer-stream';
import { describe, expect, test, vi } from 'vitest';
import { collect, range, turn } from '../support/async.ts';
import { hosts, yogaHost } from '../support/hosts.ts';
import { recordingLoader } from '../support/loaders.ts';
import { as, faultsOf, isAdmin, no, serve } from './support.ts';

const doc = (id) => ({ kind: 'Doc', id });
const tag = (id) => ({ kind: 'Tag', id });
const isOdd = ({ id }) => id % 2 === 1;
const byKind = { __resolveType: ({ kind }) => kind };

function library({ Query = {}, ...resolvers } = {}) {
  return {
    typeDefs: `
      type Query {
        doc(id: Int!): Doc, docs: [Doc], strict: [Doc!], grid: [[Doc]], shelf: Shelf
        node(id: Int!): Node, search: [Result], self: Query
      }
      type Mutation { publish: Doc }
      type Subscription { published: Doc }
      interface Node { id: Int! }
      union Result = Doc | Tag
      type Shelf { top: Doc }
      type Doc implements Node { id: Int!, author: Author, late: Int! }
      type Tag implements Node { id: Int! }
      type Author { name: String }`,
    resolvers: {
      Query: {
        doc: (_, { id }) => doc(id),
        docs: () => range(3).map(doc),
        strict: () => range(3).map(doc),
        grid: () => [new Set([doc(1), doc(2)]), null, Promise.resolve([Promise.resolve(doc(4))])],
        shelf: () => ({ top: doc(2) }),
        node: async (_, { id }) => doc(id),
        search: () => [doc(1), doc(2), tag(2)],
        self: () => ({ nested: true }),
        ...Query,
      },
      Mutation: { publish: () => doc(1) },
      Subscription: {
        published: {
          async *subscribe() {
            for (const id of range(2)) yield { published: doc(id) };
          },
        },
      },
      Node: byKind,
      Result: byKind,
      ...resolvers,
    },
  };
}

describe.each(hosts)('type rules on $name', (host) => {
  test.each([
    ['synchronous', isOdd],
    ['asynchronous', async (object) => isOdd(object)],
  ])('hold on every route when %s', async (_, Doc) => {
    const result = await serve(host, library(), { allow: { Doc } }).execute(`{
      doc(id: 2) { __typename } docs { id } strict { id } grid { id } shelf { top { id } }
      node(id: 2) { __typename id } search { __typename }
    }`);
    expect(result.data).toEqual({
      doc: null,
      docs: [{ id: 1 }, null, { id: 3 }],
      strict: null,
      grid: [[{ id: 1 }, null], null, [null]],
      shelf: { top: null },
      node: null,
      search: [{ __typename: 'Doc' }, null, { __typename: 'Tag' }],
    });
    const paths = 'doc docs.1 grid.0.1 grid.2.0 node search.1 shelf.top strict.1'.split(' ');
    expect(faultsOf(result)).toEqual(paths.map((path) => `${path} FORBIDDEN`));
    expect(JSON.stringify(result.errors)).not.toContain('Doc');
  });

  test.each(['Node', 'Result'])('hold from %s for its members, on any route', async (name) => {
    const result = await serve(host, library(), { allow: { [name]: isOdd } }).execute(
      '{ doc(id: 2) { id } search { __typename } }',
    );
    expect(result.data).toEqual({ doc: null, search: [{ __typename: 'Doc' }, null, null] });
  });

  test('fail only the item whose rule throws, whatever is thrown', async () => {
    const Doc = ({ id }) => {
      if (id === 1) throw new Error('faulty');
      return id === 3 || Promise.reject({ id });
    };
    const result = await serve(host, library(), { allow: { Doc } }).execute('{ docs { id } }');
    expect(result.data.docs).toEqual([null, null, { id: 3 }]);
    expect(faultsOf(result)).toEqual([
      'docs.0 faulty',
      'docs.1 A guard failed with an object in place of an Error.',
    ]);
  });

  test('are not asked about a null or an error', async () => {
    const Doc = vi.fn(isOdd);
    const definition = library({ Query: { docs: () => [null, new Error('gone'), doc(1)] } });
    const result = await serve(host, definition, { allow: { Doc } }).execute('{ docs { id } }');
    expect(faultsOf(result)).toEqual(['docs.1 gone']);
    expect(Doc.mock.calls.map(([{ id }]) => id)).toEqual([1]);
  });

  test('make one batch, and keep one below however their verdicts are staggered', async () => {
    const [grants, authors] = ['grants', 'authors'].map((name) => recordingLoader(name));
    const definition = library({
      Query: { docs: () => range(100).map(doc) },
      Doc: { author: authors.field(({ id }) => id) },
    });
    const Doc = async ({ id }) => {
      await grants.load(id);
      for (let turns = id % 4; turns > 0; turns--) await turn();
      return isOdd({ id });
    };
    await serve(host, definition, { allow: { Doc } }).execute('{ docs { author { name } } }');
    expect(grants.batches).toEqual([range(100)]);
    expect(authors.batches).toEqual([range(100).filter((id) => id % 2 === 1)]);
  });

  test('judge what a loader returns', async () => {
    const authors = recordingLoader('authors');
    const definition = library({ Doc: { author: authors.field(({ id }) => id) } });
    const result = await serve(host, definition, { allow: { Author: isOdd } }).execute(
      '{ docs { author { name } } }',
    );
    expect(faultsOf(result)).toEqual(['docs.1.author FORBIDDEN']);
    expect(authors.batches).toEqual([[1, 2, 3]]);
  });

  test.each([
    ['at once', (name) => name],
    ['later', async (name) => name],
  ])('hold when resolveType changes its answer, given %s', async (_, give) => {
    const names = ['Tag', 'Doc'];
    const definition = library({ Node: { __resolveType: () => give(names.shift()) } });
    const server = serve(host, definition, { allow: { Doc: no } });
    const query = '{ node(id: 2) { __typename } }';
    expect(await server.execute(query)).toEqual({ data: { node: { __typename: 'Tag' } } });
    expect(faultsOf(await server.execute(query))).toEqual(['node FORBIDDEN']);
  });

  test('find the type by isTypeOf', async () => {
    const definition = library({
      Node: {},
      Result: {},
      Doc: { __isTypeOf: ({ kind }) => kind === 'Doc' },
      Tag: { __isTypeOf: ({ kind }) => kind === 'Tag' },
    });
    const result = await serve(host, definition, { allow: { Doc: no } }).execute(
      '{ search { __typename } }',
    );
    expect(result.data.search).toEqual([null, null, { __typename: 'Tag' }]);
  });

  test('leave no rejection unhandled when a non-null item is denied', async () => {
    const late = () => turn().then(() => Promise.reject(new Error('late')));
    const server = serve(host, library({ Doc: { late } }), { allow: { Doc: isOdd } });
    expect((await server.execute('{ strict { late } }')).data).toEqual({ strict: null });
    await turn();
    await turn();
  });

  test('deny a root object as a whole', async () => {
    const rule = (_, context) => isAdmin(context);
    const allow = { Query: rule, Mutation: async (...args) => rule(...args), Subscription: rule };
    const server = serve(host, library(), { allow });
    for (const query of ['{ __typename }', 'mutation { publish { id } }']) {
      const result = await server.execute(query);
      expect([result.data, faultsOf(result)]).toEqual([null, [' FORBIDDEN']]);
      expect(faultsOf(await server.execute(query, as('admin')))).toEqual([]);
    }
    const payloads = await collect(server.stream('subscription { published { id } }'));
    expect(payloads.map(faultsOf)).toEqual([[' FORBIDDEN']]);
  });

  test('judge the query type again where a field returns it', async () => {
    const server = serve(host, library(), { allow: { Query: (root) => !root?.nested } });
    expect(faultsOf(await server.execute('{ self { __typename } }'))).toEqual(['self FORBIDDEN']);
  });

  test.each([{ Doc: isOdd }, { Subscription: (event) => event?.published?.id !== 2 }])(
    'judge each event: %o',
    async (allow) => {
      const server = serve(host, library(), { allow });
      const payloads = await collect(server.stream('subscription { published { id } }'));
      expect(payloads.map(({ data }) => data.published)).toEqual([{ id: 1 }, null]);
    },
  );
});

test('type rules hold for streamed items and deferred fields', async () => {
  const docs = async function* () {
    yield* range(3).map(doc);
  };
  const allow = { Doc: async (object) => isOdd(object) };
  const server = serve(yogaHost, library({ Query: { docs } }), { allow }, [useDeferStream()]);
  const payloads = await collect(
    server.stream('{ docs @stream { id } ... @defer { doc(id: 2) { id } } }'),
  );
  const parts = payloads.flatMap(({ incremental = [] }) => incremental);
  expect(parts.flatMap(({ items = [] }) => items)).toEqual([{ id: 1 }, null, { id: 3 }]);
  expect(parts.flatMap(faultsOf).toSorted()).toEqual(['doc FORBIDDEN', 'docs.1 FORBIDDEN']);
});
