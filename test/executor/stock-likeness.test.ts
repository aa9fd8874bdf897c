import { envelop, useEngine, useSchema } from '@envelop/core';
import * as graphql from 'graphql';
import { useBreadthFirst, useLimits, useLoaders, useTimeout } from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { range, turn } from '../support/async.ts';
import { breadthFirstHost, envelopHost, isGraphql17, jitHost, yogaHost } from '../support/hosts.ts';

const { GraphQLError, GraphQLScalarType, parse } = graphql;
const engineWith = (schema, ...plugins) =>
  envelop({ plugins: [useEngine(graphql), useSchema(schema), ...plugins] })();

afterEach(() => void vi.unstubAllGlobals());

test('generated code stops growing, however many documents and aliases there are', async () => {
  const names = range(300, 0).map((at) => `f${at}`);
  const rows = range(1000).map(() => ({ f0: 1 }));
  const schema = createSchema({
    typeDefs: `type Query { rows: [Row] } type Row { ${names.map((name) => `${name}: Int`)} }`,
    resolvers: { Query: { rows: () => rows } },
  });
  const { execute } = engineWith(schema, useBreadthFirst());
  let sources = 0;
  const construct = (original, [source]) => (sources++, new original(source));
  vi.stubGlobal('Function', new Proxy(Function, { construct }));
  async function runTwice(selection) {
    const document = parse(`{ rows { ${selection} } }`);
    await execute({ schema, document });
    return (await execute({ schema, document })).data.rows[999];
  }
  await runTwice(names.join(' '));
  for (const at of range(70)) await runTwice(`a${at}: f0`);
  const before = sources;
  expect(before).toBeGreaterThan(0);
  for (const at of range(30, 270)) {
    expect(await runTwice(`b${at}: f0 f${at}`)).toEqual({ [`b${at}`]: 1, [`f${at}`]: null });
  }
  expect(sources).toBe(before);
});

test.each([
  ['alone', () => []],
  ['with other plugins', () => [useLoaders()]],
])(
  "the objects on info are shared by a field's items and by no other operation, %s",
  async (_, more) => {
    const seen = [];
    const late = (id) => (id === 1 ? turn().then(() => ({ id })) : { id });
    const schema = createSchema({
      typeDefs: 'type Query { items: [Item] } type Item { id(n: Int): Int }',
      resolvers: {
        Query: { items: () => range(3).map(late) },
        Item: { id: (_, __, ___, info) => seen.push(info) },
      },
    });
    const server = breadthFirstHost.start({ schema, plugins: more() });
    for (const _ of range(2)) await server.execute('{ items { ...F } } fragment F on Item { id }');
    for (const name of ['fieldNodes', 'fragments', 'variableValues']) {
      const objects = seen.map((info) => info[name]);
      expect(objects.map((object) => objects.indexOf(object))).toEqual([0, 0, 0, 3, 3, 3]);
    }
  },
);

describe('an execute of your own', () => {
  const schema = createSchema({
    typeDefs: 'type Query { a: Int }',
    resolvers: { Query: { a: () => 1 } },
  });

  test.each([envelopHost, yogaHost])('runs, and we say so once, on $name', async (host) => {
    const onError = vi.fn();
    const execute = async (args) => ({ ...(await graphql.execute(args)), extensions: { own: 1 } });
    const plugins = [useEngine({ execute }), useBreadthFirst({ onError })];
    const server = host.start({ schema, plugins });
    for (const _ of range(2)) {
      expect(await server.execute('{ a }')).toEqual({ data: { a: 1 }, extensions: { own: 1 } });
    }
    expect(onError.mock.calls).toMatchObject([[{ message: expect.stringMatching(/your own/) }]]);
  });

  test('is not mistaken for a wrapper that has the same hooks', async () => {
    const onError = vi.fn();
    const wrapped = vi.fn((execute, args) => execute(args));
    const tracer = {
      onExecute: ({ executeFn, setExecuteFn }) => setExecuteFn((args) => wrapped(executeFn, args)),
      onParse() {},
      onValidate() {},
      onSubscribe() {},
    };
    const server = yogaHost.start({ schema, plugins: [tracer, useBreadthFirst({ onError })] });
    await server.execute('{ a }');
    expect([wrapped.mock.calls.length, onError.mock.calls]).toEqual([1, []]);
  });
});

test.runIf(jitHost).each([
  ['minified', (plugin) => ({ onExecute: (e) => plugin.onExecute(e), onSubscribe() {} })],
  ['part of another plugin', (plugin) => ({ ...plugin, onPluginInit() {} })],
])('graphql-jit runs the operation that the limits judged, also when %s', async (_, disguise) => {
  const { useGraphQlJit } = await import('@envelop/graphql-jit');
  const schema = createSchema({
    typeDefs: 'type Query { a: Int, me: Query }',
    resolvers: { Query: { a: () => 1, me: () => ({}) } },
  });
  const limits = useLimits({ maxDepth: ({ request }) => (request.headers.has('admin') ? 9 : 1) });
  const server = yogaHost.start({ schema, plugins: [disguise(useGraphQlJit()), limits] });
  const query = 'query Deep { me { me { a } } } query Flat { a }';
  await server.execute(query, { operationName: 'Deep', headers: { admin: '1' } });
  expect(await server.execute(query, { operationName: 'Flat' })).toEqual({ data: { a: 1 } });
});

describe('a subscription', () => {
  const closed = vi.fn();
  async function* subscribe() {
    try {
      for (;;) yield { tick: 1 };
    } finally {
      closed();
    }
  }
  const schema = createSchema({
    typeDefs: 'type Query { a: Int } type Subscription { tick: Int }',
    resolvers: { Subscription: { tick: { subscribe } } },
  });
  const args = { schema, document: parse('subscription { tick }') };

  test('opens synchronously where graphql does', () => {
    const opened = engineWith(schema, useBreadthFirst(), useLoaders()).subscribe(args);
    expect(opened instanceof Promise).toBe(!isGraphql17);
  });

  test('can be disposed of, and thrown into', async () => {
    const host = engineWith(schema, useBreadthFirst(), useLoaders());
    const [first, second] = [await host.subscribe(args), await host.subscribe(args)];
    await Promise.all([first.next(), second.next()]);
    await first[Symbol.asyncDispose]();
    await expect(second.throw(new Error('Stop.'))).rejects.toThrow('Stop.');
    expect(closed).toHaveBeenCalledTimes(2);
  });
});

test.runIf(isGraphql17)('hideSuggestions hides those for variables and arguments', () => {
  const schema = graphql.buildSchema('enum Colour { RED } type Query { a(c: Colour): Int }');
  const { execute } = engineWith(schema, useBreadthFirst());
  for (const query of ['query ($c: Colour) { a(c: $c) }', '{ a(c: RET) }']) {
    const args = { schema, document: parse(query), variableValues: { c: 'RET' } };
    expect(execute(args).errors[0].message).toContain('Did you mean');
    expect(execute({ ...args, hideSuggestions: true }).errors[0].message).not.toContain('Did you');
  }
});

test.each([
  ['invalid ones', 'query ($n: Odd) { a(n: $n) }', 2],
  [
    'an operation for the host',
    'query ($n: Odd) @experimental_disableErrorPropagation { a(n: $n) }',
    1,
  ],
])('variables are coerced as often as without us, for %s', (_, query, n) => {
  const parseValue = vi.fn((value) => (value % 2 ? value : undefined));
  const schema = createSchema({
    typeDefs: 'scalar Odd type Query { a(n: Odd): Int }',
    resolvers: { Odd: new GraphQLScalarType({ name: 'Odd', parseValue }) },
  });
  const args = { schema, document: parse(query), variableValues: { n } };
  const stock = JSON.stringify(graphql.execute(args));
  const calls = parseValue.mock.calls.length;
  expect(JSON.stringify(engineWith(schema, useBreadthFirst()).execute(args))).toBe(stock);
  expect(parseValue).toHaveBeenCalledTimes(2 * calls);
});

describe.each([envelopHost, breadthFirstHost])("a generator's promises on $name", (host) => {
  test.each([
    ['it throws', () => useTimeout({ ms: 60_000 })],
    ['it passes the quota', () => useLimits({ maxListItems: 1 })],
  ])('are handled when %s', async (_, plugin) => {
    function* items() {
      yield Promise.resolve(1);
      yield turn().then(() => Promise.reject(new GraphQLError('Late.')));
      throw new GraphQLError('Broken.');
    }
    const unhandled = vi.fn();
    process.once('unhandledRejection', unhandled);
    const schema = createSchema({
      typeDefs: 'type Query { items: [Int] }',
      resolvers: { Query: { items } },
    });
    const { errors } = await host.start({ schema, plugins: [plugin()] }).execute('{ items }');
    for (const _ of range(3)) await turn();
    process.off('unhandledRejection', unhandled);
    expect([errors.length, unhandled.mock.calls]).toEqual([1, []]);
  });
});
