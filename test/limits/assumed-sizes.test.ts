import { useGuards } from 'graphql-sluice/guards';
import { useLimits } from 'graphql-sluice/limits';
import { RateLimiterMemory } from 'rate-limiter-flexible';
import { expect, test } from 'vitest';
import { envelopHost } from '../support/hosts.ts';
import { schemaOf } from './fixtures.ts';

const schema = schemaOf(`
  type Query { users(first: Int, last: Int): [User], all: [User] @listSize(assumedSize: 250) }
  type User { id: ID, tags(first: Int): [String], posts(first: Int): Posts }
  type Posts { nodes: [User], total: Int }`);

async function refusalOf(query, options = { maxComplexity: 50 }, ...others) {
  const server = envelopHost.start({ schema, plugins: [useLimits(options), ...others] });
  return (await server.execute(query)).errors[0].message;
}

const USERS = ' "Query.users" is assumed to return 100 items: give it "first" or "last", above 0.';
const POSTS = ' "User.posts" is assumed to return 100 items: give it "first", above 0.';

test.each([
  ['{ users { id } }', USERS],
  ['{ users(first: 0) { id } }', USERS],
  ['query ($n: Int) { users(first: $n) { id } }', USERS],
  ['{ users { posts { nodes { id } } } }', USERS + POSTS],
  ['{ users { posts { total } } }', USERS],
  ['{ users(first: 2) { id posts { total nodes { id } } } }', POSTS],
  [
    '{ all { id } }',
    ' "Query.all" is assumed to return 250 items: the schema sets that, with @listSize.',
  ],
  ['{ users(first: 900) { tags } }', ''],
  ['{ users { id } dear: users(first: 900) { id } }', ''],
])('the refusal of %s names the sizes that were assumed', async (query, advice) => {
  expect((await refusalOf(query)).split('the limit is 50.')[1]).toBe(advice);
});

test('so do those for nodes and for a whole budget, but not that for depth', async () => {
  const budget = { limiter: new RateLimiterMemory({ points: 9, duration: 9 }), key: () => 1 };
  expect(await refusalOf('{ users { id } }', { budget })).toContain(USERS);
  expect(await refusalOf('{ users { id } }', { maxNodes: 9 })).toContain(USERS);
  expect(await refusalOf('{ users { id } }', { maxDepth: 1 })).not.toContain('assumed');
});

test('a hidden argument is not named', async () => {
  const guards = useGuards({ visible: { 'Query.users(last:)': () => false } });
  expect(await refusalOf('{ users { id } }', undefined, guards)).toContain('it "first", above');
});
