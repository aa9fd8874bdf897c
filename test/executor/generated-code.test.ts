import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { GraphQLString, parse } from 'graphql';
import { logContext, useInstrumentation, useLoaders, useLogContext } from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { range, turn } from '../support/async.ts';
import { breadthFirstHost, hosts, yogaHost } from '../support/hosts.ts';
import { recordingLoader } from '../support/loaders.ts';

const typeDefs = `
  type Query { items: [Item] }
  type Item { id: ID, text: String, count: Int, ratio: Float, flag: Boolean, owner: Item }`;

const ROWS = 1200;

function schemaOf(rowOf, Item = {}) {
  return createSchema({
    typeDefs,
    resolvers: { Query: { items: () => range(ROWS).map(rowOf) }, Item },
  });
}

/** Gives the sources that go to `new Function`. */
function watchGeneratedCode() {
  const sources = [];
  const construct = (original, [source]) => (sources.push(source), new original(source));
  vi.stubGlobal('Function', new Proxy(Function, { construct }));
  return sources;
}

afterEach(() => void vi.unstubAllGlobals());

test('only a document that repeats gets code, and its answer stays the same', async () => {
  const values = [1, '2', 2.5, 2 ** 31, NaN, true, null, -0, [], new Date(0)];
  const schema = schemaOf((id) => {
    const value = values[id % values.length];
    return { id: value, text: value, count: value, ratio: value, flag: value };
  });
  const query = '{ items { id text count ratio flag __proto__: text constructor: __typename } }';
  const server = breadthFirstHost.start({ schema });
  const sources = watchGeneratedCode();
  const first = await server.execute(query);
  expect(sources).toEqual([]);
  const second = await server.execute(query);
  expect(sources).toHaveLength(1);
  expect(JSON.stringify(second)).toBe(JSON.stringify(first));
  expect(JSON.stringify(second.data.items[0])).toContain('"__proto__":"2","constructor":"Item"');
  const stock = await yogaHost.start({ schema }).execute(query);
  expect(JSON.stringify(second.data)).toBe(JSON.stringify(stock.data));
});

test('a name in a document that was built by hand stays text', async () => {
  const alias = '"]); throw new Error("ran"); //\n`${1}\\';
  const document = parse('{ items { alias: text } }');
  document.definitions[0].selectionSet.selections[0].selectionSet.selections[0].alias.value = alias;
  const { yoga } = breadthFirstHost.start({ schema: schemaOf(() => ({ text: 'a' })) });
  const { execute, schema } = yoga.getEnveloped({});
  const sources = watchGeneratedCode();
  await execute({ schema, document });
  expect((await execute({ schema, document })).data.items[0]).toEqual({ [alias]: 'a' });
  expect(sources).toHaveLength(1);
});

test('a built-in scalar whose methods were replaced is still asked', async ({ onTestFinished }) => {
  const { serialize } = GraphQLString;
  onTestFinished(() => void (GraphQLString.serialize = serialize));
  GraphQLString.serialize = (value) => value.toUpperCase();
  const server = breadthFirstHost.start({ schema: schemaOf(() => ({ text: 'a' })) });
  for (const _ of range(3)) {
    expect((await server.execute('{ items { text } }')).data.items[0]).toEqual({ text: 'A' });
  }
});

test('where generating code is forbidden, the plain path runs', async () => {
  const program = `
    import { envelop, useEngine } from '@envelop/core';
    import * as graphql from 'graphql';
    import { useBreadthFirst } from './dist/breadth-first.js';
    const schema = graphql.buildSchema('type Query { items: [Item] } type Item { id: Int }');
    const { execute } = envelop({ plugins: [useEngine(graphql), useBreadthFirst()] })();
    const rootValue = { items: Array.from({ length: 2000 }, (_, id) => ({ id })) };
    const args = { schema, rootValue, document: graphql.parse('{ items { id } }') };
    console.log([1, 2, 3].map(() => execute(args).data.items.at(-1).id).join());`;
  const flags = ['--disallow-code-generation-from-strings', '--input-type=module', '-e', program];
  const { stdout } = await promisify(execFile)(process.execPath, flags);
  expect(stdout.trim()).toBe('1999,1999,1999');
});

describe.each(hosts)('a field whose calls have long been synchronous, on $name', (host) => {
  const lastRows = (resolve) => ({
    owner: ({ id }) => (id > ROWS - 3 ? resolve(id) : null),
  });

  test('is named as the caller when it does load', async () => {
    const owners = recordingLoader('owners');
    const fields = [];
    const server = host.start({
      schema: schemaOf((id) => ({ id }), lastRows(owners.load)),
      plugins: [useLoaders(), useInstrumentation({ batch: (one) => void fields.push(one.fields) })],
    });
    for (const _ of range(3)) await server.execute('{ items { owner { id } } }');
    expect(owners.batches).toEqual(range(3).map(() => range(3, ROWS - 2)));
    expect(fields).toEqual(range(3).map(() => ['Item.owner']));
  });

  test('still makes one batch when it awaits before it loads', async () => {
    const owners = recordingLoader('owners', { maxWaitMs: 10_000 });
    async function late(id) {
      for (const _ of range(ROWS - id + 1)) await turn();
      return owners.load(id);
    }
    const server = host.start({
      schema: schemaOf((id) => ({ id }), lastRows(late)),
      plugins: [useLoaders()],
    });
    const { data } = await server.execute('{ items { owner { id } } }');
    expect(data.items.at(-1)).toEqual({ owner: { id: `${ROWS}` } });
    expect(owners.batches.map((keys) => keys.length)).toEqual([3]);
  });

  test('logs the right item after an await', async () => {
    const late = async () => (await turn(), { text: logContext().path });
    const server = host.start({
      schema: schemaOf((id) => ({ id }), lastRows(late)),
      plugins: [useLogContext()],
    });
    for (const _ of range(3)) {
      const { data } = await server.execute('{ items { owner { text } } }');
      const paths = data.items.slice(-3).map(({ owner }) => owner.text);
      expect(paths).toEqual(range(3, ROWS - 3).map((index) => `items.${index}.owner`));
    }
  });
});
