import { useMaskedErrors } from '@envelop/core';
import { useDeferStream } from '@graphql-yoga/plugin-defer-stream';
import { GraphQLError, parse } from 'graphql';
import {
  logContext,
  useBreadthFirst,
  useGuards,
  useInstrumentation,
  useLimits,
  useLoaders,
  useLogContext,
  useTimeout,
} from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test, vi } from 'vitest';
import { collect, gate, never, range, turn } from '../support/async.ts';
import { breadthFirstHost, yogaHost } from '../support/hosts.ts';
import { finalOf, merge } from '../support/incremental.ts';
import { recordingLoader } from '../support/loaders.ts';
import { catchingRejections } from '../support/rejections.ts';

const typeDefs = `
  type Query { items: [Item], strict: [Item!], one: Item }
  type Mutation { write: Item }
  type Subscription { changed: Item }
  type Item { id: Int!, text: String, must: String!, owner: Item }`;
const rows = (count) => () => range(count).map((id) => ({ id }));

function setUp(resolvers, plugins = [], { host = breadthFirstHost, ...options } = {}) {
  const schema = createSchema({ typeDefs, resolvers });
  const server = host.start({ schema, plugins: [useDeferStream(), ...plugins], ...options });
  /** The payloads as the executor gives them, with no HTTP buffer between. */
  function open(query, more) {
    const { execute, schema } = server.yoga.getEnveloped({});
    return execute({ schema, document: parse(query), contextValue: {}, ...more });
  }
  return { ...server, open };
}

/** An endless list that counts what is read of it. */
function source(item = (id) => ({ id })) {
  const state = { read: 0, closed: 0 };
  const iterator = {
    next: async () => ({ value: await item(++state.read) }),
    return: async () => (state.closed++, { done: true }),
  };
  return Object.assign(state, { list: () => ({ [Symbol.asyncIterator]: () => iterator }) });
}

describe('deferred fragments', () => {
  test.each([
    '{ items { id ... @defer { owner { id } } } }',
    '{ items { ... @defer { id ... @defer { owner { id } } } } }',
    '{ items @stream { owner { id } } }',
  ])('of 400 objects make one fetch and one payload: %s', async (query) => {
    const owners = recordingLoader('owners');
    const server = setUp(
      { Query: { items: rows(400) }, Item: { owner: owners.field(({ id }) => id) } },
      [useLoaders()],
    );
    const payloads = await collect(server.stream(query));
    expect(owners.batches).toEqual([range(400)]);
    expect(payloads.at(-1).incremental).toHaveLength(400);
  });

  test('keep neither the first part nor its batch waiting', async () => {
    const owners = recordingLoader('owners', { maxWaitMs: 60_000 });
    const owner = async ({ id }, _, __, { path }) => (
      path.key === 'late' && (await never()),
      owners.load(id)
    );
    const server = setUp({ Query: { items: rows(3) }, Item: { owner } }, [useLoaders()]);
    const stream = await server.stream(
      '{ items { owner { id } ... @defer { late: owner { id } } } }',
    );
    expect((await stream.next()).value.data.items).toHaveLength(3);
    await stream.return();
  });

  test("run in a mutation's payload", async () => {
    const server = setUp({ Mutation: { write: () => ({ id: 1, text: 'a' }) } });
    expect(
      await collect(server.stream('mutation { write { id ... @defer(label: "x") { text } } }')),
    ).toEqual([
      { data: { write: { id: 1 } }, hasNext: true },
      { incremental: [{ data: { text: 'a' }, path: ['write'], label: 'x' }], hasNext: false },
    ]);
  });

  test('leave no promise unhandled while they wait for their turn', async () => {
    const item = () => ({ id: 1, text: Promise.reject(new GraphQLError('No.')) });
    const server = setUp({ Query: { one: item, items: () => [item()] } });
    const { result, rejections } = await catchingRejections(() =>
      finalOf(server.stream('{ one { ... @defer { text } } items @stream { text } }')),
    );
    expect([result.errors.length, rejections]).toEqual([2, []]);
  });

  test('that fail each have an error, past the bound on errors', async () => {
    const schema = createSchema({ typeDefs, resolvers: { Query: { items: rows(5) } } });
    const server = yogaHost.start({
      schema,
      plugins: [useDeferStream(), useBreadthFirst({ maxErrors: 2 })],
    });
    const [, { incremental }] = await collect(server.stream('{ items { ... @defer { must } } }'));
    expect(incremental.map(({ data }) => data)).toEqual(range(5).map(() => null));
    expect(incremental.map(({ errors }) => errors[0].extensions?.code === 'ERROR_OMITTED')).toEqual(
      [false, false, true, true, true],
    );
  });
});

describe('a streamed list', () => {
  test('is read no more than 100 items ahead of the client', async () => {
    const items = source();
    const stream = await setUp({ Query: { items: items.list } }).open('{ items @stream { id } }');
    await stream.next();
    const { value } = await stream.next();
    for (const _ of range(5)) await turn();
    expect([value.incremental.length, items.read]).toEqual([100, 100]);
    await stream.return();
    expect(items.closed).toBe(1);
  });

  test.each([
    ['a null item', '{ strict @stream { id } }', (id) => (id < 3 ? { id } : null), []],
    ['the deadline', '{ strict @stream { id } }', never, [useTimeout({ ms: 30 })]],
    [
      'the limit on items',
      '{ strict @stream { id } }',
      undefined,
      [useLimits({ maxListItems: 150 })],
    ],
    ['a null above it', '{ ... @defer { strict @stream { id } one { must } } }', never, []],
  ])('is closed by %s, and ends with an error', async (name, query, item, plugins) => {
    const items = source(item);
    const typed = name === 'a null above it' ? { one: () => ({}) } : {};
    const server = setUp({ Query: { strict: items.list, ...typed } }, plugins);
    const stream = await server.stream(query);
    const payloads = [];
    for await (const payload of stream) {
      payloads.push(payload);
      if (JSON.stringify(payload).includes('"errors"')) break;
    }
    expect(JSON.stringify(payloads)).toContain('"errors"');
    await vi.waitFor(() => expect(items.closed).toBe(1));
  });

  test('is closed at the deadline even if the client has stopped reading', async () => {
    const items = source();
    const server = setUp({ Query: { items: items.list } }, [useTimeout({ ms: 100 })]);
    const stream = await server.open('{ items @stream { id } }');
    await stream.next();
    await vi.waitFor(() => expect(items.closed).toBe(1));
    expect((await collect(stream)).at(-1)).toMatchObject({
      incremental: [{ errors: [{ extensions: { code: 'TIMEOUT' } }] }],
      hasNext: false,
    });
  });

  test('that is aborted is closed, and does not end as a success', async () => {
    const items = source(never);
    const controller = new AbortController();
    const server = setUp({ Query: { items: items.list } });
    const stream = await server.open('{ items @stream { id } }', { signal: controller.signal });
    await stream.next();
    const next = stream.next();
    controller.abort(new Error('Gone.'));
    await expect(next).rejects.toThrow('Gone.');
    expect(items.closed).toBe(1);
  });
});

test('guards, hooks, the log context and the timeout hold in later parts', async () => {
  const ended = gate();
  const paths = [];
  const plugins = [
    useGuards({ allow: { 'Item.owner': () => false } }),
    useLogContext(),
    useTimeout({ ms: 200 }),
    useInstrumentation({
      operation: () => ended.open,
      field: ({ coordinate }) =>
        coordinate === 'Item.text' && { after: ({ info }) => paths.push(info.path.prev.key) },
    }),
  ];
  const text = async ({ id }) => (id === 2 ? never() : (await turn(), logContext().path));
  const server = setUp({ Query: { items: rows(2) }, Item: { text } }, plugins);
  const { data, errors } = await finalOf(
    server.stream('{ items @stream { ... @defer { text owner { id } } } }'),
  );
  expect(data.items).toEqual([
    { text: 'items.0.text', owner: null },
    { text: null, owner: null },
  ]);
  expect(errors.map(({ extensions }) => extensions.code)).toEqual([
    'FORBIDDEN',
    'FORBIDDEN',
    'TIMEOUT',
  ]);
  expect([paths, (await ended.opened).error]).toEqual([[0, 1], undefined]);
});

describe.each([yogaHost, breadthFirstHost])('errors in later parts on $name', (host) => {
  const leak = () => {
    throw new Error('password=hunter2');
  };
  async function* subscribe() {
    yield { changed: { id: 1 } };
  }
  async function* strict() {
    yield leak();
  }
  const resolvers = {
    Query: { items: rows(1), strict },
    Subscription: { changed: { subscribe } },
    Item: { text: leak, must: leak, owner: () => new GraphQLError('Meant for the client.') },
  };
  const MASKS = {
    "Yoga's": [[], { maskedErrors: true }],
    'a custom one': [
      [],
      { maskedErrors: { maskError: () => new GraphQLError('Unexpected error.') } },
    ],
    "Envelop's": [[useMaskedErrors()], {}],
  };

  describe.each(Object.keys(MASKS))('are masked by %s', (mask) => {
    test.each([
      '{ items { ... @defer { text } } }',
      '{ items { ... @defer { must } } }',
      '{ items @stream { text } }',
      '{ strict @stream { id } }',
    ])('%s', async (query) => {
      const [plugins, options] = MASKS[mask];
      const server = setUp(resolvers, [...plugins, useLoaders()], { host, ...options });
      const payloads = await collect(server.stream(query));
      expect(JSON.stringify(payloads)).not.toContain('hunter2');
      expect(merge(payloads).errors).toMatchObject([{ message: 'Unexpected error.' }]);
      expect(payloads.filter(({ errors }) => errors)).toEqual([]);
    });
  });

  test('keep their place, and their message if it is meant for the client', async () => {
    const server = setUp(resolvers, [useLoaders()], { host, maskedErrors: true });
    const { errors } = await finalOf(
      server.stream('{ items { ... @defer { text } ... @defer { owner { id } } } }'),
    );
    expect(errors.map(({ message, path }) => [message, path.at(-1)])).toEqual([
      ['Unexpected error.', 'text'],
      ['Meant for the client.', 'owner'],
    ]);
  });
});
