import { useDeferStream } from '@graphql-yoga/plugin-defer-stream';
import { GraphQLError } from 'graphql';
import {
  currentSignal,
  defineLoader,
  useBreadthFirst,
  useGuards,
  useLimits,
  useLoaders,
  useTimeout,
} from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test, vi } from 'vitest';
import { collect, gate, never, range, sleep, turn } from '../support/async.ts';
import { breadthFirstHost, hosts, yogaHost } from '../support/hosts.ts';
import { catchingRejections } from '../support/rejections.ts';

const typeDefs = `
  type Query { items: [Item], posts: [Item!], me: String, must: String! }
  type Mutation { write: [Item] }
  type Item { id: Int!, text: String, next: Item }`;
const schemaOf = (resolvers) => createSchema({ typeDefs, resolvers });
const rows = (count) => () => range(count, 0).map((id) => ({ id }));

const unhandledDuring = async (task) => (await catchingRejections(task, 3)).rejections;

describe.each([yogaHost, breadthFirstHost])('an asynchronous list on $name', (host) => {
  const PLUGINS = {
    'a far deadline': () => useTimeout({ ms: 60_000 }),
    'a guard': () => useGuards({ allow: { 'Item.text': () => true } }),
  };

  test.each(Object.keys(PLUGINS))('streams the same with %s', async (name) => {
    async function* posts() {
      yield* rows(3)();
    }
    const plugins = [useDeferStream(), PLUGINS[name]()];
    const server = host.start({ schema: schemaOf({ Query: { posts } }), plugins });
    const payloads = await collect(server.stream('{ posts @stream { id } }'));
    expect(
      payloads.flatMap(({ incremental = [] }) => incremental.flatMap(({ items }) => items)),
    ).toEqual(rows(3)());
  });

  test('is read no further than a null, and what it leaves behind is harmless at the deadline', async () => {
    let read = 0;
    async function* posts() {
      for (; read < 1000; read++) yield read === 2 ? null : { id: read };
    }
    const schema = schemaOf({ Query: { posts, me: never }, Item: { id: never } });
    const server = host.start({ schema, plugins: [useTimeout({ ms: 50 })] });
    const unhandled = await unhandledDuring(async () => {
      expect((await server.execute('{ posts { id } me }')).data).toEqual({ posts: null, me: null });
    });
    expect([read, unhandled]).toEqual([2, []]);
  });
});

describe('errors on our executor', () => {
  const text = () => {
    throw new GraphQLError('No.');
  };
  const schema = schemaOf({ Query: { items: rows(1500) }, Item: { text, next: () => ({}) } });

  test('are bounded, and the nulls stay right', async () => {
    const result = await breadthFirstHost
      .start({ schema })
      .execute('{ items { text next { id } } }');
    expect(result.errors).toHaveLength(1000);
    expect(result.extensions).toEqual({ omittedErrors: 2000 });
    expect(result.data.items).toEqual(range(1500).map(() => ({ text: null, next: null })));
  });

  test('always include the one that nulls data', async () => {
    const { data, errors } = await breadthFirstHost
      .start({ schema })
      .execute('{ items { text } must }');
    expect([data, errors.length, errors.at(-1).path]).toEqual([null, 1000, ['must']]);
  });

  test('maxErrors raises the bound', async () => {
    const server = yogaHost.start({ schema, plugins: [useBreadthFirst({ maxErrors: Infinity })] });
    const { errors, extensions } = await server.execute('{ items { text } }');
    expect([errors.length, extensions]).toEqual([1500, undefined]);
  });

  test('include one that was already there when a null overtook it', async () => {
    const me = async () => {
      throw new GraphQLError('Who?', { extensions: { http: { status: 401 } } });
    };
    const answers = [yogaHost, breadthFirstHost].map(async (host) => {
      const response = await host
        .start({ schema: schemaOf({ Query: { me } }) })
        .post({ query: '{ me must }' });
      return [response.status, await response.json()];
    });
    expect((await answers[1])[0]).toBe(401);
    expect(await answers[1]).toEqual(await answers[0]);
  });
});

describe.each(hosts)('a client that disconnects from $name', (host) => {
  function setUp() {
    const [started, finish] = [gate(), gate()];
    const text = vi.fn();
    async function next({ id }) {
      started.open();
      await finish.opened;
      if (id % 2 === 0) currentSignal().throwIfAborted();
      return { id };
    }
    const schema = schemaOf({
      Query: { items: rows(50) },
      Mutation: { write: rows(50) },
      Item: { next, text },
    });
    const controller = new AbortController();
    const answered = gate();
    const listener = {
      onExecute: () => ({ onExecuteDone: ({ result }) => answered.open(result) }),
    };
    const server = host.start({ schema, plugins: [useLoaders(), listener] });
    async function abandon(query) {
      server.execute(query, { signal: controller.signal }).catch(() => {});
      await started.opened;
      controller.abort();
      return { result: answered.opened };
    }
    return { abandon, finish, text };
  }

  test('ends its query at once, with one error, and nothing more starts', async () => {
    const { abandon, finish, text } = setUp();
    const { result } = await abandon('{ items { next { text } } }');
    expect(await result).toMatchObject({
      data: null,
      errors: [{ extensions: { code: 'ABORTED' } }],
    });
    expect(await unhandledDuring(finish.open)).toEqual([]);
    expect(text).not.toHaveBeenCalled();
  });

  test('leaves its mutation running', async () => {
    const { abandon, finish, text } = setUp();
    const { result } = await abandon('mutation { write { next { text } } }');
    finish.open();
    await result;
    expect(text).toHaveBeenCalledTimes(25);
  });
});

test("a loader.field's rows that arrive after the deadline leave no rejection unhandled", async () => {
  const late = gate();
  const fetch = (ids) =>
    late.opened.then(() => ids.map(() => ({ text: Promise.reject(new Error('Late.')) })));
  const next = defineLoader({ name: 'next', fetch }).field(({ id }) => id);
  const schema = schemaOf({ Query: { items: rows(150) }, Item: { next } });
  const server = breadthFirstHost.start({
    schema,
    plugins: [useLoaders(), useTimeout({ ms: 100 })],
  });
  const { errors, extensions } = await server.execute('{ items { next { text } } }');
  expect([errors.length, extensions]).toEqual([100, { timeout: { omittedErrors: 50 } }]);
  expect(await unhandledDuring(late.open)).toEqual([]);
});

describe.each(hosts)('a plugin that wraps execution on $name', (host) => {
  test.each([
    ['RESULT_TOO_LARGE', () => useLimits({ maxListItems: 5 }), {}],
    ['TIMEOUT', () => useTimeout({ ms: 30 }), { Item: { text: never } }],
    ['TIMEOUT', () => useTimeout({ ms: 30 }), { Item: { __isTypeOf: never } }],
  ])('sees the %s that the client sees', async (code, plugin, more) => {
    if (more.Item?.__isTypeOf && host.name === 'graphql-jit') return;
    const seen = gate();
    const transaction = {
      onExecute: ({ executeFn, setExecuteFn }) =>
        setExecuteFn(async (args) => {
          const result = await executeFn(args);
          seen.open(result.errors.map(({ message }) => message));
          return result;
        }),
    };
    const schema = schemaOf({ Mutation: { write: rows(120) }, ...more });
    const server = host.start({ schema, plugins: [transaction, plugin()] });
    const { errors } = await server.execute('mutation { write { text } }');
    expect(errors[0].extensions.code).toBe(code);
    expect(await seen.opened).toEqual(errors.map(({ message }) => message));
  });
});

describe.each(hosts)('a hold on $name', (host) => {
  function setUp() {
    const batches = [];
    const fetch = async (ids) => (batches.push(ids), await sleep(15), ids.map(String));
    const plans = defineLoader({ name: 'plans', fetch, maxWaitMs: 40 });
    const state = { resolve: undefined };
    const schema = schemaOf({
      Query: { items: rows(4) },
      Item: { text: (...args) => state.resolve(...args) },
    });
    const server = host.start({ schema, plugins: [useLoaders()], context: () => ({}) });
    return { batches, plans, state, run: () => server.execute('{ items { text } }') };
  }

  test('stops where the rows wait for the held batch, and comes back where they do not', async () => {
    const { batches, plans, state, run } = setUp();
    const wasHeld = [];
    state.resolve = (_, __, context) => {
      if (!context.plan)
        setImmediate((sent) => wasHeld.push(batches.length === sent), batches.length);
      return (context.plan ??= plans.load(1));
    };
    for (const _ of range(4)) await run();
    expect(wasHeld).toEqual([true, true, false, false]);

    state.resolve = async ({ id }) => {
      for (const _ of range(id)) await turn();
      return plans.load(id);
    };
    await run();
    batches.length = 0;
    await run();
    expect(batches).toEqual([[0, 1, 2, 3]]);
  });
});
