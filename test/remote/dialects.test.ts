import { buildHTTPExecutor } from '@graphql-tools/executor-http';
import { useLoaders, withLoaders } from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test } from 'vitest';
import { hosts } from '../support/hosts.ts';
import { answerAll, useShop } from './shop.ts';

const shop = useShop();

/** The shop, with the paths of its errors in another form. */
const writing = (rewrite) =>
  shop.remote({
    async executor(request) {
      const { data, errors } = await shop.executor(request);
      return {
        data,
        errors: errors?.map(({ message, extensions, path }) => ({
          message,
          extensions,
          path: rewrite(path),
        })),
      };
    },
  });

function serve(host, remote, queries) {
  const fields = Object.entries(queries).map(([name, query]) => [
    name,
    () => remote.loadValue(query),
  ]);
  const schema = createSchema({
    typeDefs: `type Query { ${fields.map(([name]) => `${name}: String`)} }`,
    resolvers: { Query: Object.fromEntries(fields) },
  });
  return host.start({ schema, plugins: [useLoaders()] });
}

describe.each([
  ['query', (path) => ['query', ...path]],
  ['Query', (path) => ['Query', ...path]],
  ['an operation name', (path) => ['query Front', ...path]],
  ['mutation', (path) => ['mutation', ...path]],
  ['fragments', (path) => ['query', ...path.toSpliced(-1, 0, '... on User')]],
  ['indices as text', (path) => path.map(String)],
  ['dots', (path) => path.join('.')],
  ['dots and a label', (path) => `query Front.${path.join('.')}`],
  ['JSONPath', (path) => `$.${path.join('.').replace(/\.(\d+)/g, '[$1]')}`],
  ['slashes', (path) => `/${path.join('/')}`],
])('a path with %s', (_, rewrite) => {
  test.each(hosts)('fails only its own caller on $name', async (host) => {
    const server = serve(host, writing(rewrite), { a: '{ soft }', b: '{ viewer { name } }' });
    const { data, errors } = await server.execute('{ a b }');
    expect(data).toEqual({ a: null, b: 'User 1' });
    expect(errors).toMatchObject([{ message: 'Soft root.', path: ['a'] }]);
    expect(shop.requests).toHaveLength(1);
  });

  test('gives each caller the standard path, merged or alone', async () => {
    const loads = [
      '{ i: viewer { grid { x: oddSoft } } }',
      '{ viewer { hard } }',
      '{ viewer { id } }',
      '{ query: viewer { soft } soft }',
      '{ ...F } fragment F on Query { query: soft }',
      'mutation { bumpAndFail }',
    ];
    const expected = await shop.together(loads);
    shop.count = 0;
    expect(await shop.together(loads, writing(rewrite))).toEqual(expected);
    for (const index of [0, 1, 2, 4]) {
      expect(await shop.together([loads[index]], writing(rewrite))).toEqual([expected[index]]);
    }
  });

  test('fails only its own key', async () => {
    const users = writing(rewrite).byKey({
      query: 'query ($ids: [ID!]!) { query: users(ids: $ids) { id oddSoft } }',
      variable: 'ids',
      key: (user) => user.id,
    });
    const [odd, even] = await withLoaders(() =>
      Promise.allSettled([users.load('1'), users.load('2')]),
    );
    expect([odd.reason.message, even.value.oddSoft]).toEqual(['Odd 1.', 'even']);
    expect(shop.requests).toHaveLength(1);
  });
});

describe('a field that is called query', () => {
  test('keeps its place in a standard path', async () => {
    const [{ errors }] = await shop.together(['{ query: viewer { soft } soft }']);
    expect(errors.map(({ path }) => path)).toEqual([['query', 'soft'], ['soft']]);
  });

  test.each([[[]], [['query']]])('is told from the label %j between callers', async (label) => {
    const executor = ({ document }) => {
      const [nested] = document.definitions[0].selectionSet.selections;
      const key = (nested.alias ?? nested.name).value;
      const errors = [{ message: 'No.', path: [...label, 'a'] }];
      return { data: { [key]: { a: null }, a: null }, errors };
    };
    expect(await shop.together(['{ query { a } }', '{ a }'], shop.remote({ executor }))).toEqual([
      { data: { query: { a: null } } },
      { data: { a: null }, errors: [{ message: 'No.', path: ['a'] }] },
    ]);
  });
});

test('a label alone is no path', async () => {
  answerAll(shop, 200, {
    data: { count: 1, soft: 'a' },
    errors: [{ message: 'Hm', path: ['query'] }],
  });
  const results = await shop.together(['{ count }', '{ soft }']);
  expect(results.map(({ errors }) => errors)).toEqual([[{ message: 'Hm' }], [{ message: 'Hm' }]]);
});

test.each([
  [['query', 'viewer', 'nope']],
  [['query', 'viewer', 'elsewhere']],
  [['fragment F', 'nope']],
])('an invalid query that is reported at %j fails only its owner', async (path) => {
  const loads = ['{ viewer { nope } }', '{ viewer { id } }', '{ count }'];
  const results = await shop.together(
    loads,
    writing(() => path),
  );
  expect(results.map(({ errors }) => errors?.length)).toEqual([1, undefined, undefined]);
});

describe('a response that ends early', () => {
  const first = JSON.stringify({ data: { viewer: {} }, hasNext: true });
  const part = `\r\n---\r\ncontent-type: application/json\r\n\r\n${first}`;
  const QUERY = '{ viewer { ... @defer { name } } }';

  describe.each([
    ['events', 'text/event-stream', `event: next\ndata: ${first}\n\n`, {}],
    ['parts', 'multipart/mixed; boundary="-"', `${part}\r\n-----\r\n`, {}],
    [
      'unmerged parts',
      'multipart/mixed; boundary="-"',
      `${part}\r\n-----\r\n`,
      { mergeIncremental: false },
    ],
    ['plain JSON', 'application/json', first, {}],
  ])('as %s', (_, type, body, options) => {
    test.each(hosts)('fails the load on $name', async (host) => {
      shop.intercept = (_, response) => response.writeHead(200, { 'content-type': type }).end(body);
      const executor = buildHTTPExecutor({ endpoint: shop.endpoint, ...options });
      const { errors } = await serve(host, shop.remote({ executor }), { a: QUERY }).execute(
        '{ a }',
      );
      expect(errors).toMatchObject([
        { message: 'Remote "shop" ended its response before the last part.' },
      ]);
    });
  });

  test('has the error that broke it as its cause, and is not cached', async () => {
    let attempts = 0;
    async function* executor() {
      yield JSON.parse(first);
      yield attempts++ === 0
        ? { errors: [{ message: 'socket hang up' }] }
        : { incremental: [{ path: ['viewer'], data: { name: 'Ann' } }], hasNext: false };
    }
    const remote = shop.remote({ executor });
    await withLoaders(async () => {
      await expect(remote.load(QUERY)).rejects.toMatchObject({
        cause: { message: 'socket hang up' },
      });
      expect(await remote.loadValue(QUERY)).toBe('Ann');
    });
  });
});

test('a whole result that announces no more is the last part', async () => {
  async function* executor() {
    yield { data: { viewer: {} }, hasNext: true };
    yield { data: { viewer: { name: 'Ann' } } };
  }
  expect(
    await shop.together(['{ viewer { ... @defer { name } } }'], shop.remote({ executor })),
  ).toEqual([{ data: { viewer: { name: 'Ann' } } }]);
});

test('patches that name their place by an id are put together', async () => {
  async function* executor() {
    const pending = [
      { id: '0', path: ['viewer'] },
      { id: '1', path: ['viewer', 'friends'] },
    ];
    yield { data: { viewer: { best: {}, friends: [{ id: '2' }] } }, pending, hasNext: true };
    yield { incremental: [{ id: '0', subPath: ['best'], data: { name: 'Ann' } }], hasNext: true };
    yield { incremental: [{ id: '1', items: [{ id: '3' }] }], hasNext: true };
    yield { completed: [{ id: '0' }, { id: '1', errors: [{ message: 'No.' }] }], hasNext: false };
  }
  const query = '{ viewer { best { ... @defer { name } } friends @stream { id } } }';
  expect(await shop.together([query], shop.remote({ executor }))).toEqual([
    {
      data: { viewer: { best: { name: 'Ann' }, friends: [{ id: '2' }, { id: '3' }] } },
      errors: [{ message: 'No.' }],
    },
  ]);
});

test('patches keep what earlier ones brought, under any name', async () => {
  const viewer = '{ "best": { "id": "1" }, "friends": [{ "id": "2" }] }';
  const deferred = `{
    "best": { "name": "Ann" }, "friends": [{ "name": "Bo" }],
    "constructor": "3", "__proto__": { "id": "4" } }`;
  async function* executor() {
    yield { data: { viewer: JSON.parse(viewer) }, hasNext: true };
    yield { path: ['viewer'], data: JSON.parse(deferred), hasNext: true };
    yield { path: ['viewer', 'friends', 1], items: [{ id: '5' }, { id: '6' }], hasNext: true };
    yield { hasNext: false };
  }
  const query = '{ viewer { ... @defer { name } } }';
  const [{ data }] = await shop.together([query], shop.remote({ executor }));
  expect(Object.entries(data.viewer)).toEqual([
    ['best', { id: '1', name: 'Ann' }],
    ['friends', [{ id: '2', name: 'Bo' }, { id: '5' }, { id: '6' }]],
    ['constructor', '3'],
    ['__proto__', { id: '4' }],
  ]);
  expect({}.id).toBeUndefined();
});
