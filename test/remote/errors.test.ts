import { buildHTTPExecutor } from '@graphql-tools/executor-http';
import { execute, GraphQLError, validate } from 'graphql';
import { withLoaders } from 'graphql-sluice';
import { describe, expect, test } from 'vitest';
import { range } from '../support/async.ts';
import { answerAll, plain, useShop } from './shop.ts';

const shop = useShop();
const NAME = 'query ($id: ID!) { user(id: $id) { name } }';
const names = (count) => range(count).map((id) => [NAME, { id }]);

/** Gives the number of requests that the batch took. */
async function expectAsAlone(loads, remote = undefined) {
  const results = await shop.together(loads, remote);
  const { length } = shop.requests;
  expect(results).toEqual(await Promise.all(loads.map(shop.alone)));
  return length;
}

function failuresOf(remote) {
  const loads = () => ['{ count }', '{ viewer { id } }'].map((query) => remote.load(query));
  return withLoaders(async () => (await Promise.allSettled(loads())).map(({ reason }) => reason));
}

describe('errors in fields', () => {
  test('go to the callers that selected the field, each with its own path', async () => {
    const results = await shop.together([
      '{ viewer { grid { oddSoft } } }',
      '{ i: viewer { rows: grid { x: oddSoft y: oddSoft } } }',
      '{ viewer { grid { id } } }',
    ]);
    expect(results.map(({ errors }) => errors?.map(({ path }) => path.join()))).toEqual([
      ['viewer,grid,1,1,oddSoft'],
      ['i,rows,1,1,x', 'i,rows,1,1,y'],
      undefined,
    ]);
    expect(shop.requests).toHaveLength(1);
  });

  test("come in the order of the caller's own query", async () => {
    expect(await expectAsAlone(['{ soft viewer { soft } }', '{ viewer { soft } soft }'])).toBe(1);
  });

  test('an error with no path goes to all, beside their data', async () => {
    const seen = answerAll(shop, 200, {
      data: { count: 1, soft: 'a' },
      errors: [{ message: 'Hm' }],
    });
    expect(await shop.together(['{ count }', '{ soft }'])).toEqual([
      { data: { count: 1 }, errors: [{ message: 'Hm' }] },
      { data: { soft: 'a' }, errors: [{ message: 'Hm' }] },
    ]);
    expect(seen).toHaveLength(1);
  });
});

describe('a non-null failure', () => {
  test.each([
    ['the root', '{ hard }'],
    ['the root, from below', '{ me { boss { hard } } }'],
    ['a shared parent', '{ viewer { hard } }'],
    ['a shared parent, later', '{ viewer { lateHard } }'],
    ['an item of a shared list', '{ viewer { friends { oddHard } } }'],
  ])('that takes %s costs one more request', async (_, culprit) => {
    const others = ['{ viewer { id } }', '{ viewer { friends { name } } }', ...names(50)];
    expect(await expectAsAlone([culprit, ...others])).toBe(2);
  });

  test('that takes only its own data costs none', async () => {
    expect(await expectAsAlone(['{ user(id: 0) { hard } }', ...names(3)])).toBe(1);
  });

  test("is told from another caller's harmless error in the same place", async () => {
    expect(await expectAsAlone(['{ viewer { soft id } }', '{ viewer { hard } }'])).toBe(3);
  });

  test("spares the caller's own other alias of the parent", async () => {
    expect(await expectAsAlone(['{ a: viewer { id } b: viewer { hard } }', '{ count }'])).toBe(2);
  });

  test('of every caller asks none more than four times', async () => {
    const query = 'query ($code: String!) { refuse(code: $code) }';
    const codes = range(100).map((n) => `E${n}`);
    const count = await expectAsAlone(codes.map((code) => [query, { code }]));
    const asked = shop.requests
      .slice(0, count)
      .flatMap(({ variables }) => Object.values(variables));
    const times = codes.map((code) => asked.filter((one) => one === code).length);
    expect(Math.max(...times)).toBe(4);
    expect(count).toBeLessThan(110);
  });
});

describe('an invalid query', () => {
  test.each([
    ['an unknown field', '{ user(id: 1) { nope } }'],
    ['an unknown argument', '{ viewer(nope: 1) { id } }'],
    ['an unknown type', '{ viewer { ... on Nope { id } } }'],
    ['a missing selection', '{ viewer }'],
    ['a field named like a refusal', '{ rateLimit }'],
    ['a value named like a refusal', '{ viewer { greeting(word: DENIED) } }'],
    ['an object named like a refusal', '{ viewer { greeting(times: { quota: 1 }) } }'],
    ['a variable of the wrong kind', [NAME, { id: { unauthenticated: true } }]],
    ['a conflict of its own', '{ viewer { x: id x: size } }'],
    ['a conflict of shape', '{ things { ... on User { size } ... on Robot { size } } }'],
    [
      'a conflict of equal variables',
      ['query ($a: ID!, $b: ID!) { user(id: $a) { id } user(id: $b) { id } }', { a: 1, b: 1 }],
    ],
  ])('with %s fails alone', async (_, culprit) => {
    const count = await expectAsAlone([...names(60), culprit]);
    expect((await shop.alone(culprit)).data).toBeUndefined();
    expect(count).toBeLessThanOrEqual(20);
  });

  test.each([
    ['an unknown field', '{ user(id: 1) { nope } }'],
    ['a variable of the wrong kind', [NAME, { id: [] }]],
  ])('with %s is found at once', async (_, culprit) => {
    expect(await expectAsAlone([...names(60), culprit])).toBe(3);
  });

  test.each([
    ['a missing variable', NAME],
    ['an undeclared variable', '{ user(id: $v0) { id } }'],
    ['an unused variable', 'query ($id: ID) { count }'],
    ['a variable declared twice', 'query ($a: JSON, $a: JSON) { echo(value: $a) }'],
    ['an unknown fragment', '{ count ...F }'],
    ['an unused fragment', '{ count } fragment F on User { id }'],
    ['a cycle of fragments', '{ viewer { ...F } } fragment F on User { id ...F }'],
  ])('with %s is never merged', async (_, culprit) => {
    expect(await expectAsAlone([...names(5), culprit])).toBe(2);
  });

  test('is recognised from an executor in this process', async () => {
    const executor = ({ document, variables }) => {
      const errors = validate(shop.schema, document);
      if (errors.length > 0) return { errors };
      return execute({ schema: shop.schema, document, variableValues: variables });
    };
    expect(
      await shop.together(['{ count }', '{ count(x: 1) }'], shop.remote({ executor })),
    ).toEqual([
      { data: { count: 0 } },
      { errors: [{ message: expect.stringContaining('Unknown argument "x"') }] },
    ]);
  });
});

describe('a refusal', () => {
  test.each([
    [429, { message: 'Slow down.', extensions: { code: 'RATE_LIMITED' } }],
    [200, { message: 'API rate limit exceeded for this field.' }],
    [200, { message: 'Throttled', extensions: { code: 'GRAPHQL_VALIDATION_FAILED' } }],
    [401, { message: 'Log in.', extensions: { code: 'UNAUTHENTICATED' } }],
    [403, { message: 'Not authorized to use this field.' }],
    [503, { message: 'Back soon.' }],
  ])('%i %j goes to all, and is not retried', async (status, error) => {
    const seen = answerAll(shop, status, { errors: [error] });
    expect(await shop.together(names(5))).toEqual(range(5).map(() => ({ errors: [error] })));
    expect(seen).toHaveLength(1);
  });

  const refused = (code) =>
    range(30).map((n) => `{ a: user(id: ${n}) { id } refuse(code: "${code}_${n}") }`);

  test.each([
    ['RATE_LIMITED', 1],
    ['UNAUTHENTICATED', 2],
  ])('%s from a non-null field ends after %i', async (code, count) => {
    const results = await shop.together(refused(code));
    expect(results.every(({ errors }) => errors[0].extensions.code.startsWith(code))).toBe(true);
    expect(shop.requests).toHaveLength(count);
  });

  test.each(['FORBIDDEN', 'UNAUTHENTICATED'])('%s from one field spares the rest', async (code) => {
    expect(await expectAsAlone([`{ refuse(code: "${code}") }`, ...names(3)])).toBe(2);
  });

  test('is not read into the name of a field that is null', async () => {
    await expectAsAlone(['{ me { name } }', '{ me { quota } }', '{ count }']);
  });

  test('is not cached', async () => {
    const remote = shop.remote();
    await withLoaders(async () => {
      answerAll(shop, 429, { errors: [{ message: 'Too many requests.' }] });
      expect((await remote.load('{ count }')).errors).toHaveLength(1);
      shop.intercept = undefined;
      expect(await remote.load('{ count }')).toEqual({ data: { count: 0 } });
    });
  });
});

describe('no GraphQL response', () => {
  test.each([
    [502, '<html>Bad gateway</html>'],
    [200, ''],
    [200, 'null'],
    [200, '{}'],
    [401, '{"message":"Bad credentials"}'],
    [200, '{"data":[1]}'],
    [404, '{"errors":"Not Found"}'],
  ])('%i %s rejects all, naming the remote', async (status, body) => {
    const seen = answerAll(shop, status, body);
    const message = expect.stringMatching(/^Remote "shop" sent a reply that is not a GraphQL/);
    expect(await failuresOf(shop.remote())).toMatchObject([{ message }, { message }]);
    expect(seen).toHaveLength(1);
  });

  test('a dropped connection rejects all with an error that servers mask', async () => {
    shop.intercept = (request) => request.socket.destroy();
    for (const failure of await failuresOf(shop.remote())) {
      expect(failure.message).toMatch(/^Remote "shop" failed: /);
      expect(failure).not.toBeInstanceOf(GraphQLError);
    }
  });

  test("the executor's own timeout rejects all", async () => {
    // A real request could reach the shop after its timeout, and be counted in the next test.
    const fetch = (_, { signal }) =>
      new Promise((_resolve, reject) => {
        signal.throwIfAborted();
        signal.addEventListener('abort', () => reject(signal.reason));
      });
    const executor = buildHTTPExecutor({ endpoint: shop.endpoint, timeout: 5, fetch });
    const message = expect.stringMatching(/^Remote "shop" failed: /);
    expect(await failuresOf(shop.remote({ executor }))).toMatchObject([{ message }, { message }]);
  });

  test('a bigint, which JSON cannot carry, rejects only its own load', async () => {
    const remote = shop.remote();
    const echo = (value) => remote.loadValue('query ($v: JSON) { echo(value: $v) }', { v: value });
    const values = [1, 1n, { ids: [2n] }, '1n'];
    const outcomes = await withLoaders(() => Promise.allSettled(values.map(echo)));
    const failure = { reason: { message: expect.stringContaining('BigInt') } };
    expect(outcomes).toMatchObject([{ value: 1 }, failure, failure, { value: '1n' }]);
    expect(shop.requests).toHaveLength(1);
  });

  test('a throw of the executor is the cause', async () => {
    const cause = new Error('No route.');
    const [failure] = await failuresOf(shop.remote({ executor: () => Promise.reject(cause) }));
    expect(failure.message).toBe('Remote "shop" failed: No route.');
    expect(failure.cause).toBe(cause);
  });

  test('on asking again rejects only those asked, and is not cached', async () => {
    const remote = shop.remote();
    shop.intercept = (request) => shop.requests.length === 1 && request.socket.destroy();
    await withLoaders(async () => {
      const settled = await Promise.allSettled([remote.load('{ hard }'), remote.load('{ count }')]);
      expect(plain(settled)).toMatchObject([{ value: { data: null } }, { status: 'rejected' }]);
      shop.intercept = undefined;
      expect(await remote.loadValue('{ count }')).toBe(0);
    });
  });
});
