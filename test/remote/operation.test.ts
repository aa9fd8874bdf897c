import { useDeferStream } from '@graphql-yoga/plugin-defer-stream';
import { defineLoader, useApolloTracing, useLoaders, withLoaders } from 'graphql-sluice';
import { logContext, useLogContext } from 'graphql-sluice/log-context';
import { defineRemote } from 'graphql-sluice/remote';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test } from 'vitest';
import { gate, range } from '../support/async.ts';
import { envelopHost, hosts, yogaHost } from '../support/hosts.ts';
import { useShop } from './shop.ts';

const shop = useShop([useDeferStream()]);
const NAME = 'query ($id: ID!) { user(id: $id) { name } }';

function schemaOver(remote) {
  return createSchema({
    typeDefs: `
      type Query { orders: [Order], broken: String }
      type Order { buyer: String }
      type Mutation { bump: Int }`,
    resolvers: {
      Query: {
        orders: () => range(3).map((id) => ({ id })),
        broken: () => remote.loadValue('{ viewer { soft } }'),
      },
      Order: { buyer: ({ id }) => remote.loadValue(NAME, { id }) },
      Mutation: { bump: () => remote.loadValue('mutation { bump }') },
    },
  });
}

describe.each(hosts)('on $name', (host) => {
  test('each operation sends one request of its own, with its own context', async () => {
    const server = host.start({
      schema: schemaOver(shop.remote()),
      plugins: [useLoaders()],
      context: ({ request }) => ({ token: request.headers.get('x-token') }),
    });
    const run = (token) =>
      server.execute('{ orders { buyer } }', { headers: { 'x-token': token } });
    const data = { orders: range(3).map((id) => ({ buyer: `User ${id}` })) };
    expect(await Promise.all(['a', 'b'].map(run))).toEqual([{ data }, { data }]);
    expect(shop.requests.map(({ token }) => token).toSorted()).toEqual(['a', 'b']);
  });

  test('batches show in traces and logs', async () => {
    const logged = [];
    const executor = (request) => (logged.push(logContext().loader), shop.executor(request));
    const server = host.start({
      schema: schemaOver(shop.remote({ executor })),
      plugins: [useLoaders(), useApolloTracing({ expose: true }), useLogContext()],
    });
    const { extensions } = await server.execute('{ orders { buyer } }');
    expect(JSON.stringify(extensions.tracing)).toMatch(/"loader":"shop"/);
    await server.execute('mutation { bump }');
    expect(logged).toEqual(['shop', 'shop:mutation']);
  });

  test("a remote's error is reported at our field", async () => {
    const server = host.start({ schema: schemaOver(shop.remote()), plugins: [useLoaders()] });
    expect((await server.execute('{ broken }')).errors).toMatchObject([
      { message: 'Soft 1.', path: ['broken'], extensions: { code: 'BROKEN' } },
    ]);
  });
});

test('a client that goes away closes the request to the remote', async () => {
  const [arrived, closed] = [gate(), gate()];
  shop.intercept = (_, response) => (response.on('close', closed.open), arrived.open(), true);
  const server = envelopHost.start({ schema: schemaOver(shop.remote()), plugins: [useLoaders()] });
  const controller = new AbortController();
  const result = server.execute('{ broken }', { signal: controller.signal });
  await arrived.opened;
  controller.abort(new Error('Gone.'));
  await closed.opened;
  expect((await result).errors).toMatchObject([{ message: 'Gone.' }]);
});

test('a remote sets neither the status nor the headers of our response', async () => {
  const http = { status: 401, headers: { 'set-cookie': 'a=b' } };
  const executor = () => ({ errors: [{ message: 'No.', extensions: { http } }] });
  const schema = schemaOver(shop.remote({ executor }));
  const response = await yogaHost
    .start({ schema, plugins: [useLoaders()] })
    .post({ query: '{ broken }' });
  expect([response.status, response.headers.get('set-cookie')]).toEqual([200, null]);
});

test('a deferred query goes alone, and resolves once it is whole', async () => {
  const query = '{ viewer { id ... @defer { name } } }';
  expect(await shop.together([query, '{ count }'])).toEqual([
    { data: { viewer: { id: '1', name: 'User 1' } } },
    { data: { count: 0 } },
  ]);
  expect(shop.requests).toHaveLength(2);
});

test('patches from an executor are put together', async () => {
  async function* executor() {
    yield { data: { viewer: { id: '1' } }, hasNext: true };
    yield { incremental: [{ path: ['viewer'], data: { name: 'Ann' } }], hasNext: false };
  }
  expect(
    await shop.together(['{ viewer { id ... @defer { name } } }'], shop.remote({ executor })),
  ).toEqual([{ data: { viewer: { id: '1', name: 'Ann' } } }]);
});

describe('mutations', () => {
  test('are neither merged nor cached', async () => {
    const remote = shop.remote();
    const bump = () => remote.loadValue('mutation { bump }');
    const counts = await withLoaders(async () => [
      ...(await Promise.all([bump(), bump()])),
      await bump(),
    ]);
    expect(counts.toSorted()).toEqual([1, 2, 3]);
    expect(shop.requests).toHaveLength(3);
  });

  test('are not retried', async () => {
    const results = await shop.together(['mutation { bumpAndFail }', 'mutation { nope }']);
    expect(results.map(({ errors }) => errors.length)).toEqual([1, 1]);
    expect([shop.count, shop.requests.length]).toEqual([1, 2]);
  });

  test.each(['bump', 'bumpAndFail'])(
    '%s makes the scope forget what it has read',
    async (field) => {
      const remote = shop.remote();
      const counts = remote
        .byKey({
          query:
            'query ($ids: [ID!]!, $w: String) { count users(ids: $ids) { id greeting(word: $w) } }',
          variable: 'ids',
          rows: ({ users, count }) => users.map(({ id }) => ({ id, count })),
          key: (row) => row.id,
        })
        .for({ w: 'Hi' });
      const own = defineLoader({
        name: 'own',
        fetch: async () => [await remote.loadValue('{ count }')],
      });
      const read = () =>
        Promise.all([
          remote.loadValue('{ count }'),
          counts.load(1).then((row) => row.count),
          own.load(1),
        ]);
      await withLoaders(async () => {
        expect([await read(), await read()]).toEqual([
          [0, 0, 0],
          [0, 0, 0],
        ]);
        expect(shop.requests).toHaveLength(2);
        await remote.load(`mutation { ${field} }`);
        expect(await read()).toEqual([1, 1, 1]);
      });
    },
  );
});

test('with cache: false a query is asked again', async () => {
  const remote = shop.remote({ cache: false });
  await withLoaders(async () => [await remote.load('{ count }'), await remote.load('{ count }')]);
  expect(shop.requests).toHaveLength(2);
});

describe('misuse', () => {
  const circular = { secret: 'hunter2' };
  circular.self = circular;

  test.each([
    ['a subscription', ['subscription { ticks }'], /Remote "shop" cannot load a subscription/],
    ['bad syntax', ['{ viewer {'], /Remote "shop" cannot parse a query. Syntax Error/],
    ['two operations', ['query A { count } query B { count }'], /one operation.*has 2/],
    ['no query', [undefined], /must be a string or a parsed document/],
    ['a list of variables', [NAME, [1]], /variables must be an object, but got an array/],
    ['a circular variable', [NAME, { id: circular }], /circular/],
  ])('%s rejects just that load', async (_, load, message) => {
    const remote = shop.remote();
    await withLoaders(async () => {
      const sound = remote.loadValue('{ count }');
      await expect(remote.load(...load)).rejects.toThrow(message);
      expect(await sound).toBe(0);
    });
    expect(shop.requests).toHaveLength(1);
  });

  test('a load outside a scope says what to add', async () => {
    await expect(shop.remote().load('{ count }')).rejects.toThrow(/"shop".*useLoaders\(\)/);
  });

  test.each([
    [{ executor: () => {} }, /defineRemote: "name" must be/],
    [{ name: 'a', executor: 'text' }, /"executor" must be a function/],
    [{ name: 'a', executor: () => {}, maxBatchSize: 0 }, /"maxBatchSize" must be a whole number/],
    [{ name: 'a', executor: () => {}, maxBatchsize: 1 }, /no option "maxBatchsize"/],
  ])('bad options throw: %j', (options, message) => {
    expect(() => defineRemote(options)).toThrow(message);
  });
});
