import { envelop, useEngine } from '@envelop/core';
import * as graphql from 'graphql';
import { useGuards } from 'graphql-sluice/guards';
import { useLimits } from 'graphql-sluice/limits';
import { describe, expect, test, vi } from 'vitest';
import { envelopHost, hosts, slowOn } from '../support/hosts.ts';
import { aliased, codesOf, schemaOf } from './fixtures.ts';
import { feed, relayPage, SDL, siblings, SLOW } from './slow-documents.ts';

const TOO_LARGE = ['DOCUMENT_TOO_LARGE'];
const repeated = (count) => SLOW['a repeated field with an argument'][1](count);

function startOn(host, options = {}, ...others) {
  const validate = vi.fn(graphql.validate);
  const plugins = [useEngine({ validate }), useLimits(options), ...others];
  return { validate, ...host.start({ schema: schemaOf(SDL), plugins }) };
}

describe.each(slowOn(envelopHost))('each kind of document on $name', (host) => {
  const start = (options) => startOn(host, options);

  test.each(Object.entries(SLOW))('%s never reaches the validator', async (_, [size, make]) => {
    const { execute, validate } = start();
    const { errors } = await execute(make(size));
    expect(codesOf({ errors })).toEqual(TOO_LARGE);
    expect(errors[0].extensions).not.toHaveProperty('tokens');
    expect(validate).not.toHaveBeenCalled();
  });

  test('a small document of each kind gets the answer of the bare host', async () => {
    const { execute } = start();
    const bare = host.start({ schema: schemaOf(SDL) });
    for (const [, make] of Object.values(SLOW)) {
      const query = make(2).trimStart();
      expect(await execute(query)).toEqual(await bare.execute(query));
    }
  });

  test.each([
    ['a page of 400 components', relayPage(400)],
    ['80 fragments on one object', siblings(80, 'id __typename avatar(size: 64)')],
    ['a feed of 60 kinds of item', feed(60)],
    [
      '1,000 aliases of one field',
      `{ ${aliased(1000, 'me { id ...F }')} } fragment F on User { id name }`,
    ],
    ['a list of 14,000 numbers', `{ hello(list: [${'1\n'.repeat(14_000)}]) }`],
    ['a string of 5 MB', `{ hello(s: "${'a'.repeat(5_000_000)}") }`],
    ['introspection', graphql.getIntrospectionQuery()],
  ])('%s passes', async (_, query) => {
    expect(codesOf(await start({ maxDepth: 50 }).execute(query))).toBeUndefined();
  });
});

describe.each(hosts)('on $name', (host) => {
  const start = (...args) => startOn(host, ...args);

  test('errors that are slow to locate are cut short', async () => {
    const query = `{ ${aliased(90, 'unknown')} }`;
    expect((await start().execute(query)).errors).toHaveLength(90);
    const far = '\n'.repeat(200_000) + query;
    const guards = useGuards({ visible: { 'Query.node': () => false } });
    for (const { execute } of [start(), start({}, guards)]) {
      const { errors } = await execute(far);
      expect(errors[0].message).toContain('"unknown"');
      expect(errors.length).toBeLessThan(10);
    }
  });

  test("one caller's answer is not cached for the next", async () => {
    const onReject = vi.fn();
    const enabled = ({ request }) => !request.headers.has('x-trusted');
    const { execute, validate } = start({ enabled, onReject });
    validate.mockReturnValue([]);
    const answers = [];
    for (const headers of [{}, {}, { 'x-trusted': '1' }, {}]) {
      answers.push(codesOf(await execute(repeated(1200), { headers })));
    }
    expect(answers).toEqual([TOO_LARGE, TOO_LARGE, undefined, TOO_LARGE]);
    expect(onReject).toHaveBeenCalledTimes(3);
  });

  test('a higher maxTokens allows more work in proportion', async () => {
    const stepsAt = async (maxTokens) =>
      (await start({ maxTokens }).execute(repeated(2400))).errors[0].extensions.maxSteps;
    expect(await stepsAt(30_000)).toBe(2 * (await stepsAt(15_000)));
  });
});

test('a document that arrives parsed is refused by validate', () => {
  const host = envelop({ plugins: [useEngine(graphql), useLimits()] })();
  const errors = host.validate(schemaOf(SDL), graphql.parse(repeated(2400)));
  expect(codesOf({ errors })).toEqual(TOO_LARGE);
});
