import { envelop, useEngine } from '@envelop/core';
import * as graphql from 'graphql';
import { useLimits } from 'graphql-sluice/limits';
import { describe, expect, test, vi } from 'vitest';
import { range } from '../support/async.ts';
import { hosts, slowOn, yogaHost } from '../support/hosts.ts';
import { aliased, chain, codesOf, nested, social } from './fixtures.ts';

const TOO_LARGE = ['DOCUMENT_TOO_LARGE'];

/** A valid, cheap query of exactly that many tokens. */
const ofTokens = (count) => `{ echo(text: "" numbers: [${'1 '.repeat(count - 12)}]) } # a comment`;

/** Level by level, the set of fragments that merge records the whole path taken to it. */
function intricate(levels) {
  const fragments = range(levels, 0).flatMap((level) =>
    range(level + 1, 0).map((mark) => {
      const next = (to) => (level + 1 < levels ? `...L${level + 1}_${to}` : 'id');
      const extra = mark === 0 ? next(level + 1) : '';
      return `fragment L${level}_${mark} on User { x: best { ${next(mark)} ${extra} } y: best { ${next(mark)} } }`;
    }),
  );
  return `{ me { ...L0_0 } } ${fragments.join(' ')}`;
}

describe.each(hosts)('on $name', (host) => {
  const start = (options = {}) => host.start({ ...social(), plugins: [useLimits(options)] });

  test.each([undefined, 20, 2000])('maxTokens: %s passes at the limit only', async (maxTokens) => {
    const limit = maxTokens ?? 15_000;
    const server = start({ maxTokens });
    expect(await server.execute(ofTokens(limit))).toEqual({ data: { echo: 'hi' } });
    expect((await server.execute(ofTokens(limit + 1))).errors).toMatchObject([
      {
        message: expect.stringContaining(`${limit + 1} tokens, but the limit is ${limit}`),
        extensions: { code: 'DOCUMENT_TOO_LARGE', tokens: limit + 1, maxTokens: limit },
      },
    ]);
  });

  test('a document that is too long is neither parsed nor validated', async () => {
    const parse = vi.fn(graphql.parse);
    const validate = vi.fn(graphql.validate);
    const plugins = [useEngine({ parse, validate }), useLimits()];
    const server = host.start({ ...social(), plugins });
    expect(codesOf(await server.execute(ofTokens(500_000)))).toEqual(TOO_LARGE);
    expect(parse).not.toHaveBeenCalled();
    expect(validate).not.toHaveBeenCalled();
  });

  test('a long string is one token, and a long text keeps its syntax error', async () => {
    const text = 'a '.repeat(20_000);
    expect(codesOf(await start().execute(`{ echo(text: "${text}") }`))).toBeUndefined();
    const broken = `{ echo(text: "${text}) }`;
    expect(await start().execute(broken)).toEqual(await host.start(social()).execute(broken));
  });

  test("one caller's answer is not cached for the next", async () => {
    const onReject = vi.fn();
    const enabled = ({ request }) => !request.headers.has('x-trusted');
    const server = start({ enabled, onReject });
    const answers = [];
    for (const headers of [{}, {}, { 'x-trusted': '1' }, {}]) {
      answers.push(codesOf(await server.execute(ofTokens(15_001), { headers })));
    }
    expect(answers).toEqual([TOO_LARGE, TOO_LARGE, undefined, TOO_LARGE]);
    expect(onReject).toHaveBeenCalledTimes(3);
  });

  test.each([
    ['throws', ({ context }) => context.user.limited],
    ['says no', ({ context }) => context.user?.limited],
  ])('maxTokens holds if `enabled` %s before the context is built', async (_, enabled) => {
    const addUser = {
      onContextBuilding: ({ extendContext }) => extendContext({ user: { limited: true } }),
    };
    const plugins = [addUser, useLimits({ enabled, maxTokens: 20 })];
    const server = host.start({ ...social(), plugins });
    expect(codesOf(await server.execute(ofTokens(21)))).toEqual(TOO_LARGE);
  });
});

describe.each(slowOn(yogaHost))('a huge document on $name', (host) => {
  const start = (options = {}) => host.start({ ...social(), plugins: [useLimits(options)] });

  test.each([
    ['selections', nested(50_000)],
    ['lists', `{ echo(text: "", numbers: ${'['.repeat(50_000)}${']'.repeat(50_000)}) }`],
    ['fragments', `{ me { ...F0 } } ${chain(20_000, 'User', (next) => next, 'id')}`],
  ])('%s nested beyond the stack are too large, also when measuring', async (_, query) => {
    const server = start({ maxTokens: Infinity, mode: 'measure' });
    expect(codesOf(await server.execute(query))).toEqual(TOO_LARGE);
    expect(codesOf(await server.execute(nested(2)))).toBeUndefined();
  });

  test('fragments that double are refused by their true figure', async () => {
    const fragments = chain(40, 'User', (next) => `x: best { ${next} } y: best { ${next} }`, 'id');
    const { errors } = await start({ maxDepth: 50 }).execute(`{ me { ...F0 } } ${fragments}`);
    expect(errors[0].extensions.complexity).toBe(3 * 2 ** 40 - 1);
  });

  test('merging that cannot be done exactly is given up', async () => {
    const server = start({ maxDepth: Infinity, maxComplexity: Infinity });
    expect(codesOf(await server.execute(intricate(4)))).toBeUndefined();
    expect((await server.execute(intricate(20))).errors).toMatchObject([
      { extensions: { code: 'DOCUMENT_TOO_LARGE', maxSteps: expect.any(Number) } },
    ]);
  });

  test('a wide query that shares a wide fragment is priced', async () => {
    const query = `{ ${aliased(300, 'me { name ...Wide }')} } fragment Wide on User { ${aliased(300, 'id')} }`;
    const { errors } = await start({ maxComplexity: 1000 }).execute(query);
    expect(errors[0].extensions.complexity).toBe(300 * 302);
  });
});

describe('a document that arrives parsed', () => {
  function execute(document, options, variableValues = {}) {
    const host = envelop({ plugins: [useEngine(graphql), useLimits(options)] })();
    return host.execute({ schema: social().schema, document, variableValues });
  }

  test.each([
    ['as parsed', (text) => graphql.parse(text)],
    ['copied', (text) => ({ ...graphql.parse(text) })],
    ['from JSON', (text) => JSON.parse(JSON.stringify(graphql.parse(text)))],
  ])('is held to the limits, %s', async (_, parse) => {
    expect(codesOf(await execute(parse(ofTokens(20)), { maxTokens: 20 }))).toBeUndefined();
    expect(codesOf(await execute(parse(ofTokens(21)), { maxTokens: 20 }))).toEqual(TOO_LARGE);
    expect(codesOf(await execute(parse(nested(21)), {}))).toEqual(['MAX_DEPTH_EXCEEDED']);
  });

  test('is priced as it will run, even if its fields conflict', async () => {
    const document = graphql.parse('{ ... { users(first: 500) { id } } users(first: 1) { id } }');
    const { errors } = await execute(document, { maxComplexity: 10 });
    expect(errors[0].extensions.complexity).toBe(501);
  });
});

test('an executor that accepts invalid variables runs no field unpriced', async () => {
  const { schema, calls } = social();
  const execute = (args) => graphql.execute({ ...args, variableValues: { n: 9999 } });
  const host = envelop({ plugins: [useEngine({ execute }), useLimits()] })();
  const document = graphql.parse('query ($n: Int) { users(first: $n) { id } }');
  await host.execute({ schema, document, variableValues: { n: '9999' } });
  expect(calls).toEqual([]);
});
