// "Check" cases time the limits alone: Envelop with an engine that parses, validates and executes
// nothing of its own. "Request" cases time a whole request through Yoga. In "first" every document
// is new to the server. The variables change with every request.
import { envelop, useEngine } from '@envelop/core';
import { parse, validate, versionInfo } from 'graphql';
import { createSchema, createYoga } from 'graphql-yoga';

const typeDefs = `
  type Query { viewer: User, search(text: String!, first: Int): [Result] }
  interface Node { id: ID! }
  type User implements Node { id: ID!, name: String, avatar(size: Int): String, rentals(first: Int): Rentals }
  type Rental implements Node { id: ID!, title: String, price: Int, owner: User, reviews(first: Int): Reviews }
  type Review implements Node { id: ID!, stars: Int, text: String, author: User }
  union Result = User | Rental | Review
  type Rentals { nodes: [Rental], totalCount: Int, pageInfo: PageInfo }
  type Reviews { nodes: [Review], totalCount: Int, pageInfo: PageInfo }
  type PageInfo { endCursor: String, hasNextPage: Boolean }`;

const QUERY = `
  query Dashboard($count: Int, $text: String!, $withReviews: Boolean!) {
    viewer {
      ...Person
      rentals(first: $count) {
        totalCount
        pageInfo { ...Paging }
        nodes {
          ...Card
          reviews(first: 5) @include(if: $withReviews) {
            totalCount
            pageInfo { ...Paging }
            nodes { id stars text author { ...Person } }
          }
        }
      }
    }
    search(text: $text, first: 10) {
      __typename
      ... on User { ...Person }
      ... on Rental { ...Card }
    }
  }
  fragment Person on User { id name avatar(size: 64) }
  fragment Card on Rental { id title price owner { ...Person } }
  fragment Paging on PageInfo { endCursor hasNextPage }`;

const variablesFor = (turn) => ({
  count: 1 + (turn % 20),
  text: 'sea',
  withReviews: turn % 2 === 0,
});

const PLUGINS = {
  none: async () => [],
  async useLimits() {
    const { useLimits } = await import('../../dist/limits.js');
    return [useLimits()];
  },
  // It needs the request's variables, so it cannot go in cached validation.
  async 'graphql-query-complexity'() {
    const { createRequire } = await import('node:module');
    const { getComplexity, fieldExtensionsEstimator } = createRequire(import.meta.url)(
      'graphql-query-complexity',
    );
    const bySize = ({ args, childComplexity }) => 1 + (args.first ?? 1) * childComplexity;
    const estimators = [fieldExtensionsEstimator(), bySize];
    function onExecute({ args: { schema, document, variableValues } }) {
      const complexity = getComplexity({
        schema,
        query: document,
        variables: variableValues,
        estimators,
      });
      if (complexity > 100_000) throw new Error('Too complex.');
    }
    return [{ onExecute }];
  },
  // Validation rules, blind to variables. Where validation is cached, a repeat does not run them.
  async armor() {
    const { costLimitPlugin } = await import('@escape.tech/graphql-armor-cost-limit');
    const { maxDepthPlugin } = await import('@escape.tech/graphql-armor-max-depth');
    return [costLimitPlugin({ maxCost: 100_000 }), maxDepthPlugin({ n: 20 })];
  },
};

function check(plugins, isFirst) {
  const schema = createSchema({ typeDefs });
  const parsed = parse(QUERY);
  const [operation, ...fragments] = parsed.definitions;
  const { tokenCount } = parsed;
  const engine = useEngine({
    parse: () =>
      isFirst ? { ...parsed, tokenCount, definitions: [{ ...operation }, ...fragments] } : parsed,
    validate: (_, document, rules) => (rules ? validate(schema, document, rules) : []),
    execute: () => ({ data: {} }),
  });
  const getEnveloped = envelop({ plugins: [engine, ...plugins] });
  let turn = 0;
  return () => {
    const contextValue = {};
    const host = getEnveloped(contextValue);
    const document = host.parse(QUERY);
    host.validate(schema, document);
    return host.execute({ schema, document, contextValue, variableValues: variablesFor(turn++) });
  };
}

function request(plugins, isFirst) {
  const yoga = createYoga({ schema: createSchema({ typeDefs }), plugins, logging: false });
  let turn = 0;
  return async () => {
    const query = isFirst ? `${QUERY} # ${turn}` : QUERY;
    const response = await yoga.fetch('http://localhost/graphql', {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ query, variables: variablesFor(turn++) }),
    });
    return response.text();
  };
}

// Armor supports graphql 16 only.
const PEERS = ['graphql-query-complexity', ...(versionInfo.major >= 17 ? [] : ['armor'])];

function caseOf(name, setUp, isFirst) {
  const variants = ['none', 'useLimits', ...PEERS].map((variant) => [
    variant,
    async () => setUp(await PLUGINS[variant](), isFirst),
  ]);
  return {
    name: `limits: ${name}`,
    variants: Object.fromEntries(variants),
    ratios: [['useLimits', 'none'], ...PEERS.map((peer) => ['useLimits', peer])],
  };
}

export const cases = [
  caseOf('check, first', check, true),
  caseOf('check, repeated', check, false),
  caseOf('request, first', request, true),
  caseOf('request, repeated', request, false),
];
