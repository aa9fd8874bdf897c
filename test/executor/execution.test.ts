import { envelop, useEngine, useSchema } from '@envelop/core';
import SchemaBuilder from '@pothos/core';
import DataLoader from 'dataloader';
import * as graphql from 'graphql';
import { useBreadthFirst } from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { expect, test, vi } from 'vitest';
import { gate, never, range, turn } from '../support/async.ts';
import { breadthFirstHost, envelopHost, yogaHost } from '../support/hosts.ts';

const typeDefs = `
  input Pick @oneOf { id: Int, name: String }
  type Query { items: [Item], strict: [Item!], echo(pick: Pick): String, other: Int }
  type Mutation { step(id: Int): Item }
  type Item { id: Int!, name(upper: Boolean): String, next: Item, list: [Int!] }`;

function serve(resolvers, schema = createSchema({ typeDefs, resolvers })) {
  const plugins = [useEngine(graphql), useSchema(schema), useBreadthFirst()];
  const { execute } = envelop({ plugins })();
  return (query, more = {}) => {
    const document = typeof query === 'string' ? graphql.parse(query) : query;
    return execute({ schema, document, ...more });
  };
}

const items = (count) => range(count).map((id) => ({ id }));

test('runs one field for all the objects, then the next', () => {
  const calls = [];
  const note = (source, _, __, info) => (calls.push(`${info.fieldName} ${source.id}`), source.id);
  serve({ Query: { items: () => items(2) }, Item: { id: note, name: note } })(
    '{ items { id name } }',
  );
  expect(calls).toEqual(['id 1', 'id 2', 'name 1', 'name 2']);
});

test("one slow item holds back no sibling's children", async () => {
  const slow = gate();
  const run = serve({
    Query: { items: () => items(2) },
    Item: {
      next: async ({ id }) => (id === 1 && (await slow.opened), { id }),
      name: ({ id }) => (slow.open(), `${id}`),
    },
  });
  const { data } = await run('{ items { next { name } } }');
  expect(data.items).toEqual([{ next: { name: '1' } }, { next: { name: '2' } }]);
});

test('a DataLoader makes no more fetches than on the stock executor', async () => {
  async function fetchesOn(host) {
    const fetches = [];
    const loader = new DataLoader(
      async (ids) => (fetches.push(ids.length), ids.map((id) => ({ id }))),
    );
    async function next({ id }) {
      for (const _ of range(id % 7)) await undefined;
      return id === 5 ? turn().then(() => ({ id: 0 })) : loader.load(id * 10);
    }
    const resolvers = { Query: { items: () => items(9) }, Item: { next } };
    const server = host.start({ schema: createSchema({ typeDefs, resolvers }) });
    await server.execute('{ items { next { next { next { id } } } } }');
    return fetches;
  }
  expect(await fetchesOn(breadthFirstHost)).toEqual(await fetchesOn(yogaHost));
});

test('a root field of a mutation is finished before the next starts', async () => {
  const log = [];
  const run = serve({
    Mutation: { step: (_, { id }) => (log.push(`step ${id}`), { id }) },
    Item: { name: ({ id }) => turn().then(() => void log.push(`name ${id}`)) },
  });
  await run('mutation { a: step(id: 1) { name } b: step(id: 2) { name } }');
  expect(log).toEqual(['step 1', 'name 1', 'step 2', 'name 2']);
});

test('what is below a null starts nothing and is not waited for', async () => {
  const next = vi.fn();
  const run = serve({ Query: { strict: () => [{ id: 1 }, {}] }, Item: { name: never, next } });
  const { data, errors } = await run('{ strict { name id next { id } } }');
  expect([data, errors.map(({ path }) => path)]).toEqual([{ strict: null }, [['strict', 1, 'id']]]);
  expect(next).not.toHaveBeenCalled();
});

// Vitest fails the run on an unhandled rejection.
const late = () => turn().then(() => Promise.reject(new Error('Late.')));
test.each([
  ['before the failure', () => [late(), null]],
  ['after the failure', () => [null, late()]],
  [
    'in the rest of an iterator',
    () =>
      new Map([
        [1, null],
        [2, late()],
      ]).values(),
  ],
  [
    'in a collection of its own class',
    () => ({ [Symbol.iterator]: () => [null, late()].values() }),
  ],
  ['in a Map that is never read', () => [{ id: 1, name: new Map([[1, late()]]) }, {}]],
  ['in a property that is never read', () => [{ id: 1, name: late() }, {}]],
  ['further down', () => [{ id: 1, next: Promise.resolve({ list: [late()] }) }, {}]],
  ['in data that only a resolver would read', () => [{ id: 1, raw: { rows: [late()] } }, {}]],
  ['in an item that arrives later', () => [turn().then(() => ({ name: late() })), {}]],
])('a rejection %s in a list of non-null items is handled', async (_, strict) => {
  const { data } = await serve({ Query: { strict } })('{ strict { id name next { list } } }');
  for (const _ of range(4)) await turn();
  expect(data).toEqual({ strict: null });
});

test('a thenable is started once', async () => {
  const then = vi.fn((resolve) => resolve(7));
  const { data } = await serve({ Query: { other: () => ({ then }) } })('{ other }');
  expect([data, then.mock.calls.length]).toEqual([{ other: 7 }, 1]);
});

test("each call's info stays its own, and its path leads through its parent's", async () => {
  const paths = new Set();
  const run = serve({
    Query: { items: (_, __, ___, info) => (paths.add(info.path), items(2)) },
    Item: {
      async name(_, __, ___, info) {
        await turn();
        return `${graphql.responsePathAsArray(info.path)} ${paths.has(info.path.prev.prev)}`;
      },
    },
  });
  const { data } = await run('{ items { name } }');
  expect(data.items).toEqual([{ name: 'items,0,name true' }, { name: 'items,1,name true' }]);
});

test('an alias can be named __proto__', () => {
  const { data } = serve({ Query: { items: () => items(1) } })(
    '{ __proto__: items { __proto__: id } }',
  );
  expect(JSON.stringify(data)).toBe('{"__proto__":[{"__proto__":1}]}');
});

test('introspection and @oneOf answer as in graphql-js', () => {
  const schema = createSchema({
    typeDefs,
    resolvers: { Query: { echo: (_, { pick }) => pick.name } },
  });
  for (const source of [graphql.getIntrospectionQuery(), '{ echo(pick: { name: "a" }) }']) {
    const expected = JSON.stringify(graphql.graphqlSync({ schema, source }));
    expect(JSON.stringify(serve(undefined, schema)(source))).toBe(expected);
  }
});

test('runs a schema of Pothos', () => {
  const builder = new SchemaBuilder({});
  const Item = builder.objectRef('Item').implement({ fields: (t) => ({ key: t.exposeInt('id') }) });
  builder.queryType({
    fields: (t) => ({ items: t.field({ type: [Item], resolve: () => items(1) }) }),
  });
  expect(serve(undefined, builder.toSchema())('{ items { key } }').data.items).toEqual([
    { key: 1 },
  ]);
});

test('doubling fragments that no data reaches are never planned', () => {
  const fragments = range(40).map(
    (at) => `fragment F${at} on Item { a: next { ...F${at + 1} } b: next { ...F${at + 1} } }`,
  );
  const query = `{ items { ...F1 } } ${fragments.join(' ')} fragment F41 on Item { id }`;
  expect(serve({ Query: { items: () => items(1) } })(query).data.items).toEqual([
    { a: null, b: null },
  ]);
});

test('a kept plan notices a replaced resolver and another schema', () => {
  const [first, second] = [1, 2].map((value) =>
    createSchema({ typeDefs, resolvers: { Query: { other: () => value } } }),
  );
  const run = serve(undefined, first);
  const document = graphql.parse('{ other }');
  const answers = range(50).map(() => run(document).data.other);
  first.getQueryType().getFields().other.resolve = () => 3;
  expect([answers.at(-1), run(document).data, run(document, { schema: second }).data]).toEqual([
    1,
    { other: 3 },
    { other: 2 },
  ]);
});

test('a thrown value that cannot be read fails only its field', async () => {
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  const run = serve({ Query: { other: () => Promise.reject(proxy), items: () => [] } });
  expect(await run('{ other items { id } }')).toMatchObject({
    data: { other: null, items: [] },
    errors: [{ path: ['other'], message: expect.stringContaining('cannot be read') }],
  });
});

test('a generator is not read past the item that nulls its list', () => {
  function* strict() {
    for (;;) yield null;
  }
  expect(serve({ Query: { strict } })('{ strict { id } }').data).toEqual({ strict: null });
});

test('each part of an AggregateError is reported, as Yoga does', async () => {
  const other = () => new AggregateError([new Error('One.'), new Error('Two.')]);
  const schema = createSchema({
    typeDefs,
    resolvers: { Query: { other, items: () => [other()] } },
  });
  const ask = (host) => host.start({ schema }).execute('{ other items { id } }');
  expect(await ask(breadthFirstHost)).toEqual(await ask(yogaHost));
});

test.each([envelopHost, yogaHost])(
  'args have the prototype that $name gives them',
  async (host) => {
    const name = (_, args) => String(Object.getPrototypeOf(args) === null);
    const schema = createSchema({
      typeDefs,
      resolvers: { Query: { items: () => [{}] }, Item: { name } },
    });
    const ask = (plugins) =>
      host.start({ schema, plugins }).execute('{ items { name b: name(upper: true) } }');
    expect(await ask([useBreadthFirst()])).toEqual(await ask([]));
  },
);
