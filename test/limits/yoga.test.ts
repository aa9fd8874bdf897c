import { createHash } from 'node:crypto';
import { useDeferStream } from '@graphql-yoga/plugin-defer-stream';
import { parse } from 'graphql';
import { useLimits } from 'graphql-sluice/limits';
import { createYoga } from 'graphql-yoga';
import { expect, test } from 'vitest';
import { collect } from '../support/async.ts';
import { clientOf, isGraphql17 } from '../support/hosts.ts';
import { chain, codesOf, costing, costOf, nested, schemaOf, social } from './fixtures.ts';

const TOO_DEAR = ['MAX_COMPLEXITY_EXCEEDED'];
const USERS = 'query ($n: Int) { users(first: $n) { id } }';

function start(plugins, schema = social().schema) {
  return clientOf(createYoga({ schema, plugins, batching: true, logging: false }));
}

test.each(['application/json', 'application/graphql-response+json'])(
  'a refusal is not masked, and has the status of a validation error for %s',
  async (accept) => {
    const { post } = start([useLimits({ maxDepth: 2, maxTokens: 30 })]);
    const ask = (query) => post({ query }, { headers: { accept } });
    const { status } = await ask('{ nope }');
    for (const [query, extensions] of [
      [nested(3), { code: 'MAX_DEPTH_EXCEEDED', depth: 3, maxDepth: 2 }],
      [nested(20), { code: 'DOCUMENT_TOO_LARGE', tokens: 60, maxTokens: 30 }],
    ]) {
      const response = await ask(query);
      expect(response.status).toBe(status);
      expect((await response.json()).errors[0].extensions).toEqual(extensions);
    }
  },
);

test('the operations of a batch share one maxComplexity', async () => {
  const { post } = start([useLimits({ maxComplexity: 100 })]);
  const ask = async (...costs) => (await post(costs.map(costing))).json();
  const results = await ask(60, 60, 40, 1);
  expect(results.map(codesOf)).toEqual([undefined, TOO_DEAR, undefined, TOO_DEAR]);
  expect(results[1].errors[0].extensions).toMatchObject({ complexity: 120, maxComplexity: 100 });
  expect((await ask(50, 50)).map(codesOf)).toEqual([undefined, undefined]);
});

test('operations that only share a request, as on a socket, are no batch', async () => {
  const { yoga } = start([useLimits({ maxComplexity: 100 })]);
  const request = new Request('http://localhost/graphql');
  for (let count = 0; count < 3; count++) {
    const { execute, schema } = yoga.getEnveloped({ request });
    const args = { schema, document: parse(USERS), variableValues: { n: 59 } };
    expect(codesOf(await execute({ ...args, contextValue: { request } }))).toBeUndefined();
  }
});

// The APQ plugin does not load with Yoga 6.
test.skipIf(isGraphql17)(
  'a persisted query is judged with the variables of each request',
  async () => {
    const { useAPQ } = await import('@graphql-yoga/plugin-apq');
    const { post } = start([useAPQ(), useLimits({ maxComplexity: 100 })]);
    const sha256Hash = createHash('sha256').update(USERS).digest('hex');
    const extensions = { persistedQuery: { version: 1, sha256Hash } };
    const ask = async (body) => codesOf(await (await post({ ...body, extensions })).json());
    expect(await ask(costing(2))).toBeUndefined();
    expect(await ask({ variables: { n: 100 } })).toEqual(TOO_DEAR);
    expect(await ask({ variables: { n: 99 } })).toBeUndefined();
  },
);

test('deferred fields count', async () => {
  const { execute } = start([useDeferStream(), useLimits({ maxDepth: 2 })]);
  const result = await execute('{ me { id ... @defer { best { id } } } }');
  expect(codesOf(result)).toEqual(['MAX_DEPTH_EXCEEDED']);
});

test.each([
  ['{ me { id } ... @defer { me { id } } ... @defer { me { id } } }', 6],
  ['{ ...Me @defer ...Me @defer ...Me } fragment Me on Query { me { id } }', 6],
  ['{ me { ...Id @defer } me { ...Id @defer } } fragment Id on User { id }', 3],
  ['{ me { ...Id } me { ...Id name } } fragment Id on User { ... @defer { id } }', 3],
  ['{ me { id } ... @defer { users(first: 2) { id id } } }', 5],
  ['{ me { id } ... @defer(if: false) { me { id } } }', 2],
  ['{ me { id } ... @defer @skip(if: true) { me { id } } }', 2],
  ['{ users(first: 5) { ... @defer { id @skip(if: true) } } }', 6],
])('a deferred fragment merges with nothing outside it: %s', async (query, complexity) => {
  const { schema, calls } = social();
  const { stream } = start([useDeferStream(), useLimits({ report: true })], schema);
  const [first] = await collect(stream(query));
  expect(first.extensions.cost.complexity).toBe(complexity);
  expect(calls.length * 2).toBeLessThanOrEqual(complexity);
});

test('whether a fragment is deferred follows the variables of each request', async () => {
  const { execute } = start([useDeferStream(), useLimits({ maxComplexity: 2 })]);
  const query = 'query ($on: Boolean! = true) { me { id } ... @defer(if: $on) { me { id } } }';
  const ask = async (on) => codesOf(await execute(query, { variables: { on } }));
  expect([await ask(false), await ask(true), await ask()]).toEqual([undefined, TOO_DEAR, TOO_DEAR]);
});

test('deferred fragments that double are priced by their number, or given up', async () => {
  const doubling = (count) =>
    `{ ...F0 } ${chain(count, 'Query', (next) => `${next} @defer ${next} @defer`, 'me { id }')}`;
  expect(costOf(social().schema, doubling(3)).complexity).toBe(8 * 2 + 6);
  const { execute } = start([useDeferStream(), useLimits()]);
  expect(codesOf(await execute(doubling(18)))).toEqual(['DOCUMENT_TOO_LARGE']);
});

test('a new schema brings its own prices for a cached document', async () => {
  const priced = (weight) => schemaOf(`type Query { a: Int @cost(weight: ${weight}) }`);
  let schema = priced(1);
  const { execute } = start([useLimits({ maxComplexity: 5 })], () => schema);
  expect(codesOf(await execute('{ a }'))).toBeUndefined();
  schema = priced(6);
  expect(codesOf(await execute('{ a }'))).toEqual(TOO_DEAR);
});
