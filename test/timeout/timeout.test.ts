import { getEventListeners, once } from 'node:events';
import { createServer } from 'node:http';
import { useDeferStream } from '@graphql-yoga/plugin-defer-stream';
import { currentSignal, lazy, useInstrumentation, useLoaders, useTimeout } from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { collect, gate, never, range, sleep, turn } from '../support/async.ts';
import { envelopHost, hosts, interpretingHosts, yogaHost } from '../support/hosts.ts';
import { recordingLoader } from '../support/loaders.ts';

const typeDefs = `
  type Query { fast: Int, slow: Int, next: Int, items(count: Int! = 2): [Item], strict: [Item!], pet: Pet }
  type Mutation { slow: Int, next: Int }
  type Subscription { tick: Item }
  type Item { id: Int, slow: Int, must: Int!, owner: User, helper: User }
  type User { name: String, boss: User }
  union Pet = Item`;

const MS = 60_000;
const items = (_, { count = 300 }) => range(count).map((id) => ({ id }));

function serve(host, resolvers, { plugins = [], ...options } = {}) {
  const Query = { fast: async () => 1, items, strict: items, ...resolvers.Query };
  const schema = createSchema({ typeDefs, resolvers: { ...resolvers, Query } });
  const masked = host === envelopHost ? {} : { maskedErrors: true };
  return host.start({
    schema,
    plugins: [useLoaders(), useTimeout({ ms: MS, ...options }), ...plugins],
    ...masked,
  });
}

/** Lets everything that can finish do so, then jumps to the deadline. */
async function atDeadline(answer, ms = MS) {
  for (const _ of range(10)) await turn();
  await vi.advanceTimersByTimeAsync(ms);
  return answer;
}

const summary = ({ errors = [] }) =>
  errors.map(({ message, path }) => `${message} at ${path?.join('.')}`);

function block(ms) {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}

describe('with a fake clock', () => {
  beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] }));
  afterEach(() => void vi.useRealTimers());

  describe.each(hosts)('the timeout on $name', (host) => {
    test('answers with what had finished, unmasked, and handles a late rejection', async () => {
      const late = gate();
      const onTimeout = vi.fn();
      let signal;
      const slow = () => ((signal = currentSignal()), late.opened);
      const server = serve(host, { Query: { slow } }, { onTimeout });
      expect(await atDeadline(server.execute('query Named { fast slow }'))).toEqual({
        data: { fast: 1, slow: null },
        errors: [
          {
            message: 'Timeout on Query.slow',
            path: ['slow'],
            locations: [{ line: 1, column: 20 }],
            extensions: { code: 'TIMEOUT' },
          },
        ],
      });
      late.fail(new Error('late'));
      await turn();
      expect([signal.reason.name, vi.getTimerCount()]).toEqual(['TimeoutError', 0]);
      expect(onTimeout.mock.calls.map(([operation]) => operation.name)).toEqual(['Named']);
    });

    test.each([
      ['a lazy value', () => lazy(never)],
      ['a thenable', () => ({ then() {} })],
      ['one that gives up on the abort', () => once(currentSignal(), 'abort').then(() => 1)],
      ['one that rejects on the abort', () => sleep(MS, 1, { signal: currentSignal() })],
    ])('stops %s', async (_, slow) => {
      const result = await atDeadline(serve(host, { Query: { slow } }).execute('{ slow }'));
      expect(summary(result)).toEqual(['Timeout on Query.slow at slow']);
    });

    test('fails only the pending items of a list', async () => {
      const server = serve(host, {
        Query: { items: () => [{ id: 1 }, never(), Promise.resolve({ id: 3 })] },
      });
      const result = await atDeadline(server.execute('{ items { id } }'));
      expect(result.data.items).toEqual([{ id: 1 }, null, { id: 3 }]);
      expect(summary(result)).toEqual(['Timeout on Query.items at items.1']);
    });

    test('keeps what was loaded, and aborts the batch that is out', async () => {
      let signal;
      const fast = recordingLoader('fast');
      const stuck = recordingLoader('stuck', {
        rows: (_, options) => sleep(MS, [], { signal: (signal = options.signal) }),
      });
      const server = serve(host, {
        Item: { owner: fast.field(({ id }) => id) },
        User: { boss: stuck.field(({ id }) => id) },
      });
      const result = await atDeadline(
        server.execute('{ items(count: 1) { id owner { name boss { name } } } }'),
      );
      expect(result.data.items).toEqual([{ id: 1, owner: { name: 'fast 1', boss: null } }]);
      expect(summary(result)).toEqual(['Timeout on User.boss at items.0.owner.boss']);
      expect([stuck.batches, signal.aborted]).toEqual([[[1]], true]);
    });

    test('starts no batch, and no resolver behind a hook, afterwards', async () => {
      const resumed = gate();
      const users = recordingLoader('user');
      const next = vi.fn();
      const around = (_, proceed) => resumed.opened.then(() => proceed());
      const hooks = useInstrumentation({
        field: ({ coordinate }) => coordinate === 'Query.next' && { around },
      });
      const slow = () => resumed.opened.then(() => users.load(1));
      const result = await atDeadline(
        serve(host, { Query: { slow, next } }, { plugins: [hooks] }).execute('{ slow next }'),
      );
      resumed.open();
      await turn();
      expect([result.errors.length, users.batches, next.mock.calls]).toEqual([2, [], []]);
    });

    test('sends 100 errors and counts the rest, with one timer', async () => {
      const answer = serve(host, { Item: { slow: never } }).execute(
        '{ items(count: 250) { id slow } }',
      );
      await atDeadline(undefined, 0);
      expect(vi.getTimerCount()).toBe(1);
      const { data, errors, extensions } = await atDeadline(answer);
      expect([data.items.at(-1), errors.length]).toEqual([{ id: 250, slow: null }, 100]);
      expect(extensions).toEqual({ timeout: { omittedErrors: 150 } });
    });

    test('an error behind many that null bubbling discards is still whole', async () => {
      const server = serve(host, { Item: { must: never }, Query: { slow: never } });
      const { data, errors, extensions } = await atDeadline(
        server.execute('{ strict { must } slow }'),
      );
      expect(data).toEqual({ strict: null, slow: null });
      expect(
        errors.every(({ extensions, locations }) => extensions.code === 'TIMEOUT' && locations),
      ).toBe(true);
      // graphql-jit discards none.
      expect(
        errors.some(({ path }) => path[0] === 'slow') || extensions.timeout.omittedErrors === 201,
      ).toBe(true);
    });

    test("a mutation's outcome is unknown, and the next never starts", async () => {
      const next = vi.fn();
      const { errors } = await atDeadline(
        serve(host, { Mutation: { slow: never, next } }).execute('mutation { slow next }'),
      );
      expect(errors.map(({ message }) => message)).toEqual([
        'Timeout on Mutation.slow. It may still take effect: its outcome is unknown.',
        'Timeout on Mutation.next',
      ]);
      expect(next).not.toHaveBeenCalled();
    });

    test('ms may vary, and Infinity turns it off', async () => {
      const slow = gate();
      const server = serve(
        host,
        { Query: { slow: () => slow.opened } },
        { ms: ({ name }) => (name ? Infinity : MS) },
      );
      const patient = server.execute('query Report { slow }');
      expect((await atDeadline(server.execute('{ slow }'))).errors).toHaveLength(1);
      slow.open(2);
      expect(await patient).toEqual({ data: { slow: 2 } });
    });

    test("a subscription's clock runs for each event, not between them", async () => {
      const published = gate();
      async function* subscribe() {
        await published.opened;
        yield* [{ tick: { id: 1 } }, { tick: { id: 2 } }];
      }
      const slow = ({ id }) => (id === 1 ? never() : id);
      const events = collect(
        serve(host, { Subscription: { tick: { subscribe } }, Item: { slow } }).stream(
          'subscription { tick { id slow } }',
        ),
      );
      await atDeadline(undefined, 10 * MS);
      published.open();
      const [first, second] = await atDeadline(events);
      expect([first.data.tick, summary(first)]).toEqual([
        { id: 1, slow: null },
        ['Timeout on Item.slow at tick.slow'],
      ]);
      expect(second).toEqual({ data: { tick: { id: 2, slow: 2 } } });
    });

    test('a source that never opens is refused', async () => {
      const server = serve(host, { Subscription: { tick: { subscribe: never } } });
      const [result] = await atDeadline(collect(server.stream('subscription { tick { id } }')));
      expect(result.errors[0].message).toBe('Timeout on Subscription.tick');
    });
  });

  describe.each(interpretingHosts)('the timeout on $name', (host) => {
    test("stops a model's method, a promised property and a promise in a Set", async () => {
      const rows = () => new Set([{ id: 1, slow: never, owner: never() }, never()]);
      const result = await atDeadline(
        serve(host, { Query: { items: rows } }).execute('{ items { id slow owner { name } } }'),
      );
      expect(result.data.items).toEqual([{ id: 1, slow: null, owner: null }, null]);
      expect(result.errors).toHaveLength(3);
    });

    test('answers for an executor that is stuck in resolveType', async () => {
      const server = serve(host, { Query: { pet: () => ({}) }, Pet: { __resolveType: never } });
      const { data, errors } = await atDeadline(server.execute('{ pet { __typename } }'), MS + 50);
      expect([data, errors[0].extensions.code, vi.getTimerCount()]).toEqual([null, 'TIMEOUT', 0]);
    });
  });

  test('deferred and streamed parts are under the deadline', async () => {
    async function* rows() {
      yield { id: 1 };
      await never();
    }
    const server = serve(
      yogaHost,
      { Query: { slow: never, items: rows } },
      { plugins: [useDeferStream()] },
    );
    const payloads = await atDeadline(
      collect(server.stream('{ fast items @stream { id } ... @defer { slow } }')),
    );
    const later = payloads.flatMap(({ incremental = [] }) => incremental);
    expect(payloads[0].data).toEqual({ fast: 1, items: [] });
    expect(
      later.flatMap(({ errors = [] }) => errors.map(({ message }) => message)).toSorted(),
    ).toEqual(['Timeout on Query.items', 'Timeout on Query.slow']);
    expect([payloads.at(-1).hasNext, vi.getTimerCount()]).toEqual([false, 0]);
  });

  test('an operation in time leaves no timer and no listener', async () => {
    let request;
    let listeners;
    function slow(_, __, context) {
      request = context.request;
      currentSignal().throwIfAborted();
      listeners = getEventListeners(request.signal, 'abort').length;
      return 1;
    }
    await serve(envelopHost, { Item: { slow } }).execute('{ items(count: 50) { slow } }');
    expect([
      listeners,
      getEventListeners(request.signal, 'abort').length,
      vi.getTimerCount(),
    ]).toEqual([1, 0, 0]);
  });
});

test.each(hosts)('a blocking resolver is stopped at the next field on $name', async (host) => {
  const next = vi.fn();
  const slow = () => (block(320), [{ id: 1 }]);
  const server = serve(host, { Query: { items: slow, next }, Item: { slow: next } }, { ms: 300 });
  const { data, errors } = await server.execute('{ fast items { id slow } next }');
  expect(data).toEqual({ fast: 1, items: [{ id: 1, slow: null }], next: null });
  expect([errors.length, next.mock.calls]).toEqual([2, []]);
});

test('the signal aborts when the client disconnects', async () => {
  const started = gate();
  const slow = () => (started.open(currentSignal()), once(currentSignal(), 'abort').then(() => 1));
  const http = createServer(serve(yogaHost, { Query: { slow } }).yoga).listen(0, '127.0.0.1');
  onTestFinished(() => void http.close());
  await once(http, 'listening');
  const client = new AbortController();
  const answer = fetch(`http://127.0.0.1:${http.address().port}/graphql?query={slow}`, {
    signal: client.signal,
  });
  const aborted = once(await started.opened, 'abort');
  client.abort();
  await expect(answer).rejects.toThrow('abort');
  expect((await aborted)[0].target.aborted).toBe(true);
});

test('bad options are refused, and there is no signal outside an operation', async () => {
  expect(() => useTimeout({})).toThrow('"ms" must be a number, 0 or more');
  await expect(serve(envelopHost, {}, { ms: () => NaN }).execute('{ fast }')).rejects.toThrow(
    'but got NaN',
  );
  expect(currentSignal()).toBeUndefined();
});
