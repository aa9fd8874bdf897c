import { addResolversToSchema } from '@graphql-tools/schema';
import {
  logContext,
  useGuards,
  useInstrumentation,
  useLimits,
  useLogContext,
  useTimeout,
} from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test, vi } from 'vitest';
import { collect, never, range, turn } from '../support/async.ts';
import { hosts } from '../support/hosts.ts';

function setUp(host, plugins) {
  async function* subscribe() {
    yield { news: 'old' };
  }
  const schema = createSchema({
    typeDefs: `
      type Query { user: User, ids: [Int] }
      type Subscription { news: String }
      type User { secret: String, plain: String }`,
    resolvers: {
      Query: { user: () => ({}), ids: () => range(3) },
      Subscription: { news: { subscribe } },
      User: { secret: () => 'old' },
    },
  });
  const fieldOf = (type, name) => schema.getType(type).getFields()[name];
  return { schema, fieldOf, server: host.start({ schema, plugins }) };
}

const WAYS = {
  assigned: (schema, name, resolve) => (schema.getType('User').getFields()[name].resolve = resolve),
  defined: (schema, name, value) =>
    Object.defineProperty(schema.getType('User').getFields()[name], 'resolve', {
      value,
      writable: true,
    }),
  added: (schema, name, resolve) =>
    addResolversToSchema({
      schema,
      resolvers: { User: { [name]: resolve } },
      updateResolversInPlace: true,
    }),
};

describe.each(hosts)('a resolver that is replaced after start-up, on $name', (host) => {
  test.each(Object.keys(WAYS))('stays guarded when it is %s', async (way) => {
    const allow = { 'User.secret': (_, __, { request }) => request.headers.has('admin') };
    const { schema, server } = setUp(host, [useGuards({ allow })]);
    await server.execute('{ user { secret } }');
    WAYS[way](schema, 'secret', () => 'new');
    const query = '{ user { again: secret } }';
    expect(await server.execute(query)).toMatchObject({
      data: { user: { again: null } },
      errors: [{ extensions: { code: 'FORBIDDEN' } }],
    });
    expect(await server.execute(query, { headers: { admin: '1' } })).toEqual({
      data: { user: { again: 'new' } },
    });
  });

  test.each(['secret', 'plain'])('keeps the timeout and the log context: %s', async (name) => {
    const { schema, server } = setUp(host, [useTimeout({ ms: 100 }), useLogContext()]);
    await server.execute(`{ user { ${name} } }`);
    WAYS.assigned(schema, name, async () => (await turn(), logContext().field));
    expect((await server.execute(`{ user { a: ${name} } }`)).data.user.a).toBe(`User.${name}`);
    WAYS.assigned(schema, name, never);
    expect(await server.execute(`{ user { b: ${name} } }`)).toMatchObject({
      data: { user: { b: null } },
      errors: [{ path: ['user', 'b'], extensions: { code: 'TIMEOUT' } }],
    });
  });

  test('runs its hooks once when middleware calls the one that it replaced', async () => {
    const around = vi.fn((_, next) => next());
    const field = ({ coordinate }) => coordinate === 'User.secret' && { around };
    const { fieldOf, server } = setUp(host, [useInstrumentation({ field })]);
    await server.execute('{ user { secret } }');
    const inner = fieldOf('User', 'secret').resolve;
    fieldOf('User', 'secret').resolve = async (...args) => (await turn(), `${inner(...args)}!`);
    around.mockClear();
    expect((await server.execute('{ user { a: secret } }')).data.user.a).toBe('old!');
    expect(around).toHaveBeenCalledTimes(1);
  });

  test.each([
    ['a guard', () => useGuards({ allow: { 'User.secret': () => true } })],
    ['the log context', useLogContext],
  ])('is not nested without end by a tracer and %s', async (_, plugin) => {
    const own = new WeakSet();
    let depth = 0;
    function wrapOnce(field) {
      const inner = field.resolve;
      const traced = (...args) => (depth++, inner(...args));
      if (!own.has(inner)) own.add((field.resolve = traced));
    }
    const tracer = {
      onExecute: ({ executeFn, setExecuteFn }) =>
        setExecuteFn(
          (args) => (wrapOnce(args.schema.getType('User').getFields().secret), executeFn(args)),
        ),
    };
    const { server } = setUp(host, [plugin(), tracer]);
    for (const at of range(60)) {
      depth = 0;
      await server.execute(`{ user { a${at}: secret } }`);
    }
    expect(depth).toBeLessThan(40);
  });

  test('has its items counted once', async () => {
    const { fieldOf, server } = setUp(host, [useLimits({ maxListItems: 4 })]);
    await server.execute('{ ids }');
    const inner = fieldOf('Query', 'ids').resolve;
    fieldOf('Query', 'ids').resolve = (...args) => inner(...args);
    expect(await server.execute('{ a: ids }')).toEqual({ data: { a: [1, 2, 3] } });
    fieldOf('Query', 'ids').resolve = () => range(5);
    expect((await server.execute('{ b: ids }')).errors[0].extensions.code).toBe('RESULT_TOO_LARGE');
  });

  test('stays guarded when it opens a subscription', async () => {
    const { fieldOf, server } = setUp(host, [
      useGuards({ allow: { 'Subscription.news': () => false } }),
    ]);
    await server.execute('{ ids }');
    const subscribe = (fieldOf('Subscription', 'news').subscribe = vi.fn());
    const [{ errors }] = await collect(server.stream('subscription { news }'));
    expect([errors[0].extensions.code, subscribe.mock.calls]).toEqual(['FORBIDDEN', []]);
  });
});
