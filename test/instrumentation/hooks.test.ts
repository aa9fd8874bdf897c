import { useOnResolve } from '@envelop/on-resolve';
import { mapSchema } from '@graphql-tools/utils';
import { useDeferStream } from '@graphql-yoga/plugin-defer-stream';
import { useInstrumentation, useLoaders, useTimeout } from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test, vi } from 'vitest';
import { collect, never, range, sleep } from '../support/async.ts';
import { envelopHost, hosts, interpretingHosts, yogaHost } from '../support/hosts.ts';
import { recordingLoader } from '../support/loaders.ts';

function makeSchema() {
  const users = recordingLoader('users', {
    rows: (ids) =>
      sleep(
        22,
        ids.map((id) => ({ id })),
      ),
  });
  return createSchema({
    typeDefs: `
      directive @timed(label: String = "none") on FIELD_DEFINITION
      interface Named { name: String @timed }
      type Query { echo(text: String): String @timed(label: "echo"), posts: [Post], stuck: Int, plain: Int }
      type Subscription { tick: Int }
      type Post implements Named { name: String, author: User, editor: User, tags: [String] }
      type User { id: Int }`,
    resolvers: {
      Query: {
        echo: (_, { text }) => text,
        posts: () => range(2).map((id) => ({ id, name: `p${id}` })),
        stuck: never,
      },
      Subscription: {
        tick: {
          async *subscribe() {
            for (let tick = 1; ; tick++) yield await sleep(1, { tick });
          },
        },
      },
      Post: {
        author: users.field(({ id }) => id),
        editor: ({ id }) => sleep(22).then(() => users.load(id)),
        tags: () => [sleep(1, 'a'), 'b'],
      },
    },
  });
}

const serve = (host, ...plugins) =>
  host.start({ schema: makeSchema(), plugins: [useLoaders(), ...plugins] });
const on = (wanted, hooks) =>
  useInstrumentation({ field: ({ coordinate }) => coordinate === wanted && hooks });

describe.each(hosts)('hooks on $name', (host) => {
  test('operation and field hooks nest like brackets', async () => {
    const log = [];
    const bracket = (name) =>
      useInstrumentation({
        operation: () => (log.push(`${name}(`), () => log.push(`)${name}`)),
        field: () => ({
          around: (_, next) => (log.push(`${name}[`), next()),
          after: () => log.push(`]${name}`),
        }),
      });
    await serve(host, bracket('a'), bracket('b')).execute('{ echo }');
    expect(log.join(' ')).toBe('a( b( a[ b[ ]b ]a )b )a');
  });

  test('the after-hook gets the result and the phases once, also on a timeout', async () => {
    const after = vi.fn();
    await serve(
      host,
      useInstrumentation({ operation: () => after }),
      useTimeout({ ms: 20 }),
    ).execute('{ stuck }');
    expect(after.mock.calls).toHaveLength(1);
    const [{ result, error, durationMs, parseMs, validateMs }] = after.mock.calls[0];
    expect([result.errors[0].extensions.code, error]).toEqual(['TIMEOUT', undefined]);
    expect([durationMs > 15, parseMs > 0, validateMs > 0]).toEqual([true, true, true]);
  });

  test('each event is bracketed, and so is a subscription that is closed early', async () => {
    const open = { subscription: 0, event: 0 };
    const ticks = [];
    function operation(_, { isEvent }) {
      const kind = isEvent ? 'event' : 'subscription';
      open[kind]++;
      return ({ result }) => (open[kind]--, ticks.push(result?.data.tick));
    }
    const stream = await serve(host, useInstrumentation({ operation })).stream(
      'subscription { tick }',
    );
    await stream.next();
    await stream.next();
    expect(open.subscription).toBe(1);
    await stream.return();
    await vi.waitFor(() => expect(open).toEqual({ subscription: 0, event: 0 }));
    expect(ticks.slice(0, 2)).toEqual([1, 2]);
  });

  test("field reads directives, an interface's too, and leaves the others unwrapped", async () => {
    const timed = [];
    const schema = makeSchema();
    const field = ({ coordinate, directives }) =>
      directives.timed && { after: () => timed.push(`${coordinate} ${directives.timed[0].label}`) };
    await host
      .start({ schema, plugins: [useInstrumentation({ field })] })
      .execute('{ echo plain posts { name } }');
    expect(timed).toEqual(['Query.echo echo', 'Post.name none', 'Post.name none']);
    expect(schema.getQueryType().getFields().plain.resolve).toBeUndefined();
  });

  test('around changes the arguments or the value of one call', async () => {
    const around = ({ args }, next) => (args.text === 'a' ? `${next({ text: 'b' })}!` : next());
    const server = serve(host, on('Query.echo', { around }));
    expect((await server.execute('{ a: echo(text: "a") c: echo(text: "c") }')).data).toEqual({
      a: 'b!',
      c: 'c',
    });
  });

  test.each([
    ['author', false],
    ['editor', true],
  ])('after splits own time from waiting: %s', async (name, works) => {
    const after = vi.fn();
    await serve(host, on(`Post.${name}`, { after })).execute(`{ posts { ${name} { id } } }`);
    const [call, { value, durationMs, selfMs, waitMs }] = after.mock.calls[0];
    expect([Object.keys(call), value]).toEqual([['source', 'args', 'context', 'info'], { id: 1 }]);
    expect([waitMs > 20, selfMs > 20]).toEqual([true, works]);
    expect(selfMs + waitMs).toBeCloseTo(durationMs);
  });

  test('after waits for the promises in a list', async () => {
    const after = vi.fn();
    await serve(host, on('Post.tags', { after })).execute('{ posts { tags } }');
    expect(after.mock.calls.map(([, { value }]) => value)).toEqual([
      ['a', 'b'],
      ['a', 'b'],
    ]);
  });

  test('a batch hook sees the loader, the size and the fields', async () => {
    const after = vi.fn();
    const batch = vi.fn(() => after);
    await serve(host, useInstrumentation({ batch })).execute('{ posts { author { id } } }');
    expect(batch.mock.calls.map(([info]) => info)).toEqual([
      { loader: 'users', size: 2, fields: ['Post.author'] },
    ]);
    expect(after.mock.calls).toEqual([[{ error: undefined, durationMs: expect.any(Number) }]]);
  });

  test('a faulty observer breaks nothing', async () => {
    const onError = vi.fn();
    const fail = () => JSON.parse('{');
    const faulty = useInstrumentation({
      operation: () => fail,
      field: () => ({ after: async () => fail() }),
      batch: fail,
      onError,
    });
    const { data } = await serve(host, faulty).execute('{ posts { author { id } } }');
    expect(data.posts).toEqual([{ author: { id: 1 } }, { author: { id: 2 } }]);
    expect(onError).toHaveBeenCalledTimes(7);
  });

  test('enabled is asked for each operation', async () => {
    const hooks = useInstrumentation({
      enabled: ({ name }) => name === 'On',
      field: () => ({ around: () => 7 }),
    });
    const server = serve(host, hooks);
    expect([await server.execute('query On { plain }'), await server.execute('{ plain }')]).toEqual(
      [{ data: { plain: 7 } }, { data: { plain: null } }],
    );
  });
});

test('the after-hook gets what execution throws', async () => {
  const after = vi.fn();
  const broken = {
    onExecute: ({ setExecuteFn }) => setExecuteFn(() => Promise.reject(new Error('engine'))),
  };
  await expect(
    serve(envelopHost, useInstrumentation({ operation: () => after }), broken).execute('{ plain }'),
  ).rejects.toThrow('engine');
  expect(after.mock.calls).toMatchObject([[{ result: undefined, error: { message: 'engine' } }]]);
});

test('an incremental result ends once, after its last part', async () => {
  const after = vi.fn();
  const server = serve(yogaHost, useDeferStream(), useInstrumentation({ operation: () => after }));
  await collect(server.stream('{ plain ... @defer { posts { author { id } } } }'));
  expect(
    after.mock.calls.map(([{ result, durationMs }]) => [result.data, durationMs > 20]),
  ).toEqual([[{ plain: null }, true]]);
});

describe('hooks fire once', () => {
  function counting() {
    const asked = [];
    const after = vi.fn();
    const field = ({ coordinate }) => (asked.push(coordinate), { after });
    return {
      plugin: useInstrumentation({ field }),
      after,
      timesAsked: () => asked.filter((name) => name === 'Query.echo').length,
    };
  }

  test.each([
    ['is cloned for each request', (schema) => ({ schema: () => mapSchema(schema) })],
    [
      'comes from a factory and is replaced',
      (schema) => ({ schema: async () => schema, plugins: [useDeferStream()] }),
    ],
    ['is wrapped by another library', (schema) => ({ schema, plugins: [useOnResolve(() => {})] })],
  ])('when the schema %s', async (_, configure) => {
    const { plugin, after, timesAsked } = counting();
    const schema = makeSchema();
    yogaHost.start({ schema, plugins: [useLoaders()] });
    const { plugins = [], ...options } = configure(schema);
    const server = yogaHost.start({ ...options, plugins: [plugin, ...plugins] });
    for (const _ of range(3))
      expect((await server.execute('{ echo(text: "a") }')).data.echo).toBe('a');
    expect([after.mock.calls.length, timesAsked()]).toEqual([3, 1]);
  });

  test('when a wrapped schema is wrapped by another library and then cloned', async () => {
    const { plugin, after } = counting();
    const schema = makeSchema();
    yogaHost.start({ schema, plugins: [plugin] });
    yogaHost.start({ schema, plugins: [useOnResolve(() => {})] });
    await yogaHost.start({ schema: mapSchema(schema), plugins: [plugin] }).execute('{ echo }');
    expect(after).toHaveBeenCalledTimes(1);
  });

  test('and only for their own server when a schema is shared', async () => {
    const [first, second] = [counting(), counting()];
    const schema = makeSchema();
    const servers = [[first.plugin], [second.plugin], []].map((plugins) =>
      yogaHost.start({ schema, plugins }),
    );
    await Promise.all([servers[0].execute('{ echo }'), servers[2].execute('{ echo }')]);
    expect([first.after.mock.calls.length, second.after.mock.calls.length]).toEqual([1, 0]);
  });
});

describe.each(interpretingHosts)('a custom fieldResolver on $name', (host) => {
  const fieldResolver = () => 42;
  const byArguments = { onExecute: ({ args }) => void Object.assign(args, { fieldResolver }) };
  const byWrapper = {
    onExecute: ({ executeFn, setExecuteFn }) =>
      setExecuteFn((args) => executeFn({ ...args, fieldResolver })),
  };

  test.each([
    ['in the arguments, before the hooks', (hooks) => [byArguments, hooks]],
    ['in the arguments, after the hooks', (hooks) => [hooks, byArguments]],
    ['by a wrapper', (hooks) => [hooks, byWrapper]],
  ])('still runs when set %s', async (_, pluginsWith) => {
    const after = vi.fn();
    const server = host.start({
      schema: makeSchema(),
      plugins: pluginsWith(on('Query.plain', { after })),
    });
    expect((await server.execute('{ plain posts { name } }')).data).toEqual({
      plain: 42,
      posts: [{ name: '42' }, { name: '42' }],
    });
    expect(after.mock.calls.map(([, { value }]) => value)).toEqual([42]);
  });
});
