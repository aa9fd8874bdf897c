import { schema as github } from '@octokit/graphql-schema';
import { buildClientSchema, getIntrospectionQuery, parse, validate } from 'graphql';
import { useLimits } from 'graphql-sluice/limits';
import { expect, test } from 'vitest';
import { yogaHost } from '../support/hosts.ts';
import { aliased, costOf } from './fixtures.ts';

// graphql 17 objects to some of its deprecations.
const schema = buildClientSchema(github.json, { assumeValid: true });

function validCostOf(query, variables = undefined) {
  expect(validate(schema, parse(query))).toEqual([]);
  return costOf(schema, query, variables);
}

test('50 repositories of 10 issues are 550 nodes', () => {
  const query = `query ($repositories: Int) { viewer { repositories(first: $repositories) { edges {
    repository: node { name issues(first: 10) { totalCount edges { node { title bodyHTML } } } } } } } }`;
  expect(validCostOf(query, { repositories: 50 })).toEqual({
    depth: 8,
    complexity: 3 + 50 * (5 + 10 * 3),
    nodes: 550,
    aliases: 1,
  });
});

test('sibling connections add up, and nested ones multiply', () => {
  const comments = 'comments(first: 10) { nodes { bodyHTML } }';
  const query = `{ viewer {
    repositories(first: 50) { nodes {
      pullRequests(first: 20) { nodes { title ${comments} } }
      issues(first: 20) { totalCount nodes { title ${comments} } } } }
    followers(first: 10) { nodes { login } } } }`;
  expect(validCostOf(query).nodes).toBe(50 + 2 * (50 * 20 + 50 * 20 * 10) + 10);
});

test('a search costs as its dearest kind of result', () => {
  const query = `{ search(query: "a", type: ISSUE, first: 20) { issueCount nodes {
    ... on Node { id }
    ... on Labelable { labels(first: 5) { nodes { name } } }
    ... on Issue { id title }
    ... on User { login } } } }`;
  expect(validCostOf(query)).toMatchObject({ complexity: 3 + 20 * (2 + 7), nodes: 120 });
});

test('hundreds of lookups through Node, which has hundreds of members, are priced', () => {
  const lookup = 'node(id: "1") { id __typename ... on Issue { title author { login } } }';
  expect(validCostOf(`{ ${aliased(500, lookup)} }`).complexity).toBe(500 * 6);
});

test('abstract types within abstract types do not multiply the work', () => {
  const level = (inner) => `... on Node { id } ... on Issue { timelineItems(first: 2) { nodes {
    ... on CrossReferencedEvent { source { ${inner} } } } } }`;
  let selection = '__typename';
  for (let count = 0; count < 20; count++) selection = level(selection);
  expect(validCostOf(`{ node(id: "1") { ${selection} } }`).nodes).toBe(2 ** 21 - 2);
});

test('its introspection passes', async () => {
  const server = yogaHost.start({
    schema,
    plugins: [useLimits({ maxComplexity: 1, maxDepth: 1 })],
  });
  const { data, errors } = await server.execute(getIntrospectionQuery());
  expect(errors).toBeUndefined();
  expect(data.__schema.types.length).toBeGreaterThan(1000);
});
