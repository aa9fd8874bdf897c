import { randomUUID } from 'node:crypto';
import { getIntrospectionQuery } from 'graphql';
import { useLimits } from 'graphql-sluice/limits';
import { createYoga } from 'graphql-yoga';
import { Redis } from 'ioredis';
import {
  BurstyRateLimiter,
  RateLimiterMemory,
  RateLimiterRedis,
  RateLimiterUnion,
  RLWrapperBlackAndWhite,
  RLWrapperTimeouts,
} from 'rate-limiter-flexible';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { collect, never, range } from '../support/async.ts';
import { clientOf, hosts } from '../support/hosts.ts';
import { codesOf, costing, social } from './fixtures.ts';

const USERS = 'query ($n: Int, $r: Role) { users(first: $n, role: $r) { id } }';
const key = ({ request }) => request.headers.get('x-key');
const memory = (points, options = {}) =>
  new RateLimiterMemory({ points, duration: 600, ...options });

const timed = (limiter, options = {}) =>
  new RLWrapperTimeouts({ limiter, timeoutMs: 20_000, ...options });
const listed = (limiter, options = {}) => new RLWrapperBlackAndWhite({ limiter, ...options });
const broken = (points) =>
  Object.assign(memory(points), { consume: () => Promise.reject(new Error('down')) });

/** Each grants 100 points at once, whatever its own `points` says. */
const WRAPPED = {
  'a timeout': () => timed(memory(100)),
  'a black list': () => listed(memory(100)),
  'two wrappers': () => timed(listed(timed(memory(100)))),
  'a union': () => new RateLimiterUnion(timed(memory(100)), memory(1000, { keyPrefix: 'long' })),
  'a burst': () => new BurstyRateLimiter(memory(1), memory(100)),
  'a burst of wrappers': () => new BurstyRateLimiter(timed(memory(1)), timed(memory(100))),
  insurance: () => timed(broken(10), { insuranceLimiter: memory(100) }),
  'a wrapper of your own': () => {
    const inner = memory(100);
    return { points: 1, consume: (...args) => inner.consume(...args) };
  },
};

/** `spend` runs an operation of that complexity, and gives the HTTP response. */
function serve(budget, options = {}) {
  const { schema, calls } = social();
  const plugins = [useLimits({ budget: { key, timeoutMs: 20_000, ...budget }, ...options })];
  const { post } = clientOf(createYoga({ schema, plugins, logging: false }));
  const spend = (complexity, payer = 'ada') =>
    post(costing(complexity), { headers: payer ? { 'x-key': payer } : {} });
  async function statuses(...costs) {
    const answers = [];
    for (const cost of costs) answers.push((await spend(...[cost].flat())).status);
    return answers;
  }
  return { calls, spend, statuses };
}

describe.each(hosts)('on $name', (host) => {
  function start(limiter, options = {}) {
    const plugins = [useLimits({ budget: { limiter, key: async () => 7 }, ...options })];
    return host.start({ ...social(), plugins });
  }

  test('queries and subscriptions draw on one budget', async () => {
    const server = start(memory(4));
    const subscribe = async () =>
      (await collect(server.stream('subscription { joined { id } }')))[0];
    expect(codesOf(await server.execute('{ me { id } }'))).toBeUndefined();
    expect(codesOf(await subscribe())).toBeUndefined();
    expect(codesOf(await server.execute('{ me { id } }'))).toEqual(['THROTTLED']);
    expect(codesOf(await subscribe())).toEqual(['THROTTLED']);
  });

  test.each(Object.entries(WRAPPED))('the whole price is charged through %s', async (_, make) => {
    async function codes(...costs) {
      const server = start(make());
      const answers = [];
      for (const cost of costs) {
        answers.push(codesOf(await server.execute(USERS, { variables: { n: cost - 1 } }))?.[0]);
      }
      return answers;
    }
    expect(await codes(50_001, 50_001)).toEqual(['THROTTLED', 'THROTTLED']);
    expect(await codes(101)).toEqual(['THROTTLED']);
    expect(await codes(60, 40, 2)).toEqual([undefined, undefined, 'THROTTLED']);
  });

  test('what is refused, invalid or introspection is not charged', async () => {
    const limiter = memory(1000);
    const server = start(limiter, { maxComplexity: 50 });
    await server.execute(USERS, { variables: { n: 50 } });
    await server.execute(USERS, { variables: { n: 1, r: 'KING' } });
    await server.execute(getIntrospectionQuery());
    expect(await limiter.get('7')).toBeNull();
  });
});

test('a spent budget answers 429 with Retry-After', async () => {
  const onReject = vi.fn();
  const { spend, statuses, calls } = serve({ limiter: memory(100) }, { onReject });
  expect(await statuses(60, 40)).toEqual([200, 200]);
  const response = await spend(5);
  const retryAfter = Number(response.headers.get('retry-after'));
  expect(response.status).toBe(429);
  expect(retryAfter).toBeGreaterThan(500);
  expect(retryAfter).toBeLessThanOrEqual(600);
  const { errors } = await response.json();
  expect(errors[0].extensions).toEqual({
    code: 'THROTTLED',
    complexity: 5,
    budget: 100,
    retryAfter,
  });
  expect(calls).toHaveLength(2);
  expect(onReject).toHaveBeenCalledOnce();
});

test('each key has its own budget, and those without a key share one', async () => {
  const { statuses } = serve({ limiter: memory(10) });
  const answers = await statuses([10, 'ada'], [10, 'bob'], [10, null], [1, null]);
  expect(answers).toEqual([200, 200, 200, 429]);
});

test.each([
  ['a limiter', () => memory(100)],
  ['a wrapped limiter', WRAPPED['two wrappers']],
])('an operation that does not fit %s leaves the rest for one that does', async (_, make) => {
  const { statuses, spend } = serve({ limiter: make() });
  expect((await (await spend(101)).json()).errors[0].extensions.budget).toBe(100);
  expect(await statuses(60, 60, 5000, 40, 1)).toEqual([200, 429, 429, 200, 429]);
});

test('a limiter that blocks whoever oversteps still does, also when wrapped', async () => {
  const blocking = () => memory(100, { blockDuration: 600 });
  for (const limiter of [blocking(), timed(blocking())]) {
    expect(await serve({ limiter }).statuses(60, 60, 1)).toEqual([200, 429, 429]);
  }
});

test('a white list admits any price, and a black list none', async () => {
  const limiter = listed(memory(100), { whiteList: ['ada'], blackList: ['bob'] });
  expect(await serve({ limiter }).statuses([5000, 'ada'], [1, 'bob'])).toEqual([200, 429]);
});

test('points that were given as a reward are spent in full', async () => {
  const limiter = memory(100);
  await limiter.reward('ada', 900);
  expect(await serve({ limiter }).statuses(5000, 1000, 1)).toEqual([429, 200, 429]);
});

const down = (points, insuranceLimiter) =>
  new RateLimiterRedis({
    storeClient: { status: 'end' },
    rejectIfRedisNotReady: true,
    points,
    duration: 600,
    insuranceLimiter,
  });

test.each([
  ['a union', () => new RateLimiterUnion(memory(10), memory(1000, { keyPrefix: 'long' }))],
  ['a union that both refuse', () => new RateLimiterUnion(memory(10), memory(10))],
  ['a union with an insured part', () => new RateLimiterUnion(down(50, memory(10)), memory(50))],
  ['a burst', () => new BurstyRateLimiter(memory(1), memory(10))],
  ['smaller insurance', () => down(1000, memory(10))],
  ['wrapped insurance', () => listed(down(1000, memory(10)))],
  ['insurance whose store is back', () => timed(broken(10), { insuranceLimiter: memory(10) })],
])('what %s refuses is not charged', async (_, make) => {
  expect(await serve({ limiter: make() }).statuses(6, 8, 2, 3)).toEqual([200, 429, 200, 429]);
});

test('a window of one second is refunded too', async () => {
  const limiter = memory(10, { duration: 1 });
  const reward = vi.spyOn(limiter, 'reward');
  await serve({ limiter }).spend(11);
  expect(reward).toHaveBeenCalledExactlyOnceWith('ada', 11);
});

test('the parts of a union that had room are refunded, and set no wait', async () => {
  const long = memory(20, { duration: 6000 });
  const { spend, statuses } = serve({ limiter: new RateLimiterUnion(memory(10), long) });
  expect(await statuses(6, 8, 8)).toEqual([200, 429, 429]);
  expect(Number((await spend(8)).headers.get('retry-after'))).toBeLessThanOrEqual(600);
  expect((await long.get('ada')).consumedPoints).toBe(6);
});

test('a union with a part that is down charges only what runs', async () => {
  const up = memory(10);
  const limiter = new RateLimiterUnion(broken(10), up);
  expect(await serve({ limiter }, { onError() {} }).statuses(6)).toEqual([503]);
  const open = serve({ limiter, failOpen: true }, { onError() {} });
  expect(await open.statuses(6, 8)).toEqual([200, 429]);
  expect((await up.get('ada')).consumedPoints).toBe(6);
});

test('a union of limiters answers with its longest wait', async () => {
  const limiter = new RateLimiterUnion(memory(10, { duration: 6000 }), memory(10));
  const response = await serve({ limiter }).spend(11);
  expect(Number(response.headers.get('retry-after'))).toBeGreaterThan(600);
});

test('measure mode charges, and only tells onReject', async () => {
  const onReject = vi.fn();
  const { statuses } = serve({ limiter: memory(10) }, { mode: 'measure', onReject });
  expect(await statuses(10, 1)).toEqual([200, 200]);
  expect(onReject.mock.calls.map(([error]) => error.extensions.code)).toEqual(['THROTTLED']);
});

test('a key that cannot be found fails the operation, also with failOpen', async () => {
  const { statuses, calls } = serve({ limiter: memory(10), key: () => ({}), failOpen: true });
  expect(await statuses(1)).toEqual([500]);
  expect(calls).toEqual([]);
});

describe.each([
  ['fails', () => Promise.reject(new Error('secret host is down'))],
  ['hangs', never],
])('a store that %s', (_, consume) => {
  test('gets a 503, and its error goes to onError alone', async () => {
    const onError = vi.fn();
    const { spend, calls } = serve({ limiter: { consume }, timeoutMs: 5 }, { onError });
    const response = await spend(2);
    expect(response.status).toBe(503);
    const result = await response.json();
    expect(codesOf(result)).toEqual(['BUDGET_UNAVAILABLE']);
    expect(JSON.stringify(result)).not.toContain('secret');
    expect(calls).toEqual([]);
    expect(onError).toHaveBeenCalledOnce();
  });

  test('is passed over with failOpen', async () => {
    const onError = vi.fn();
    const budget = { limiter: { consume }, timeoutMs: 5, failOpen: true };
    expect(await serve(budget, { onError }).statuses(2)).toEqual([200]);
    expect(onError).toHaveBeenCalledOnce();
  });
});

describe.skipIf(!process.env.REDIS_URL)('with Redis', () => {
  function server(keyPrefix, options = {}) {
    const storeClient = new Redis(process.env.REDIS_URL);
    onTestFinished(() => storeClient.disconnect());
    const limiter = new RateLimiterRedis({ storeClient, keyPrefix, points: 100, duration: 600 });
    return { storeClient, ...serve({ limiter }, options) };
  }

  test('two servers spend one budget, exactly', async () => {
    const prefix = randomUUID();
    const servers = [server(prefix), server(prefix)];
    const responses = await Promise.all(range(40).map((index) => servers[index % 2].spend(9)));
    const throttled = responses.filter(({ status }) => status === 429);
    expect(throttled).toHaveLength(29);
    expect(Number(throttled[0].headers.get('retry-after'))).toBeGreaterThan(500);
    expect(servers.flatMap(({ calls }) => calls)).toHaveLength(11);
    expect(await servers[0].statuses(1, 1)).toEqual([200, 429]);
  });

  test('a fractional complexity is rounded up', async () => {
    const { statuses } = server(randomUUID(), { leafWeight: 0.5 });
    expect(await statuses(198, 1)).toEqual([200, 429]);
  });

  test('a lost connection fails closed, until it is back', async () => {
    const { storeClient, statuses } = server(randomUUID(), { onError() {} });
    const ended = new Promise((resolve) => storeClient.once('end', resolve));
    await storeClient.quit();
    await ended;
    expect(await statuses(1)).toEqual([503]);
    await storeClient.connect();
    expect(await statuses(1)).toEqual([200]);
  });
});
