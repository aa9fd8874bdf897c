import { useLimits } from 'graphql-sluice/limits';
import { describe, expect, test } from 'vitest';
import { range } from '../support/async.ts';
import { hosts } from '../support/hosts.ts';
import { costOf, schemaOf } from './fixtures.ts';

const SDL = `
  type Query {
    _entities(representations: [_Any!]!): [_Entity]
    byIds(ids: [ID!]): [A], numbered(user_ids: [Int!]): [A], typed(of: [ID!]): [A]
    usersByEmail(emails: [String!]): [A], preset(ids: [ID!] = [1, 2, 3, 4]): [A]
    found(where: Where): [A], tagged(tags: [String!], excludeIds: [ID!]): [A]
    paged(ids: [ID!], first: Int): [A], one(ids: [ID!]): A
    assumed(ids: [ID!]): [A] @listSize(assumedSize: 2)
    taken(take: Int): [A], slugged(slugs: [String!]): [A], books(shelfMarks: [String!], kinds: [Kind!]): [Book]
    deep(input: Deep): [A], lookUp(ids: [ID!]): Payload, entity(ids: [ID!]): Book
    page(ids: [ID!]): Page, cursor(ids: [ID!], first: Int): Page, shelf(ids: [ID!]): Shelf
  }
  type Page { nodes: [A] }
  type Shelf { nodes(first: Int): [A] }
  type Mutation { create(inputs: [New!]!): [A], remove(input: Where): Payload, import(input: Deep): Outcome }
  type Payload { items: [A], count: Int, paged(first: Int): [A] }
  type Failure { message: String }
  union Outcome = Payload | Failure
  type Book { id: ID, shelfMark: String, kind: Kind, authors: [A] }
  enum Kind { NEW OLD }
  input Deep { where: Where, not: Where, data: Batch }
  input Batch { rows: [New!] }
  type A { id: ID, related(ids: [ID!]): [A] }
  input Where { ids: [ID!], id: Filter }
  input Filter { in: [Int!], notIn: [Int!] }
  input New { name: String }
  union _Entity = A
  scalar _Any`;
const schema = schemaOf(SDL);

test.each([
  ['{ byIds(ids: [1, 2, 3]) { id } }', {}, 3],
  ['{ byIds(ids: 1) { id } }', {}, 1],
  ['{ byIds { id } }', {}, 1],
  ['{ byIds(ids: [1, 2, 3]) { related(ids: [1, 2]) { id } } }', {}, 9],
  ['query ($a: ID!) { byIds(ids: [$a, $a]) { id } }', { a: 1 }, 2],
  ['query ($v: [ID!] = [1, 2]) { byIds(ids: $v) { id } }', {}, 2],
  ['query ($v: [ID!] = [1, 2]) { byIds(ids: $v) { id } }', { v: range(5) }, 5],
  ['{ numbered(user_ids: [1, 2, 3]) { id } }', {}, 3],
  ['{ typed(of: [1, 2, 3]) { id } }', {}, 3],
  ['{ usersByEmail(emails: ["a", "b"]) { id } }', {}, 2],
  ['{ preset { id } }', {}, 4],
  ['query ($v: [ID!]) { preset(ids: $v) { id } }', {}, 4],
  ['{ found(where: { ids: [1, 2, 3] }) { id } }', {}, 3],
  ['query ($v: Where) { found(where: $v) { id } }', { v: { id: { in: range(5) } } }, 5],
  ['query ($v: [Int!]) { found(where: { id: { in: $v } }) { id } }', { v: range(5) }, 5],
  ['mutation { create(inputs: [{}, {}, {}]) { id } }', {}, 3],
  ['{ found(where: { id: { notIn: [1, 2, 3] } }) { id } }', {}, 1],
  ['{ tagged(tags: ["a", "b"], excludeIds: [1, 2]) { id } }', {}, 1],
  ['{ one(ids: [1, 2, 3]) { id } }', {}, 0],
  ['{ paged(ids: [1, 2, 3], first: 2) { id } }', {}, 2],
  ['{ paged(ids: [1, 2, 3]) { id } }', {}, 100],
  ['query ($v: [ID!]) { paged(ids: $v) { id } }', { v: range(500) }, 500],
  ['{ page(ids: [1, 2, 3]) { nodes { id } } }', {}, 3],
  ['{ page { nodes { id } } }', {}, 1],
  ['query ($v: [ID!]) { cursor(ids: $v) { nodes { id } } }', { v: range(500) }, 500],
  ['{ shelf(ids: [1]) { nodes(first: 7) { id } } }', {}, 7],
  ['{ slugged(slugs: ["a", "b"]) { id } }', {}, 2],
  ['{ books(shelfMarks: ["a", "b"]) { id } }', {}, 2],
  ['{ books(kinds: [NEW, OLD]) { id } }', {}, 1],
  ['{ deep(input: { where: { ids: [1, 2, 3] } }) { id } }', {}, 3],
  ['query ($v: Deep) { deep(input: $v) { id } }', { v: { where: { id: { in: range(5) } } } }, 5],
  ['{ deep(input: { not: { ids: [1, 2, 3] } }) { id } }', {}, 1],
  ['{ lookUp(ids: [1, 2, 3]) { items { related(ids: [1, 2]) { id } } } }', {}, 9],
  ['{ lookUp(ids: [1, 2, 3]) { paged { id } } }', {}, 103],
  ['mutation { remove(input: { ids: [1, 2, 3] }) { count items { id } } }', {}, 3],
  [
    'mutation { import(input: { data: { rows: [{}, {}] } }) { ... on Payload { items { id } } } }',
    {},
    2,
  ],
  ['{ entity(ids: [1, 2, 3]) { authors { id } } }', {}, 1],
  ['{ assumed(ids: [1, 2, 3]) { id } }', {}, 2],
])('the nodes of %s', (query, variables, nodes) => {
  expect(costOf(schema, query, variables).nodes).toBe(nodes);
});

describe.each(hosts)('on $name', (host) => {
  const start = (options) => host.start({ schema: schemaOf(SDL), plugins: [useLimits(options)] });

  test('each request for entities is sized by its own representations', async () => {
    const server = start({ maxNodes: 100 });
    const query = 'query ($r: [_Any!]!) { _entities(representations: $r) { ... on A { id } } }';
    const nodes = [];
    for (const count of [100, 5000, 1]) {
      const r = range(count).map((id) => ({ __typename: 'A', id }));
      const { errors } = await server.execute(query, { variables: { r } });
      nodes.push(errors?.map(({ extensions }) => extensions.nodes));
    }
    expect(nodes).toEqual([undefined, [5000], undefined]);
  });

  test('200,000 ids are too dear by default', async () => {
    const query = 'query ($ids: [ID!]) { byIds(ids: $ids) { id } }';
    const { errors } = await start({}).execute(query, { variables: { ids: range(200_000) } });
    expect(errors[0].extensions.complexity).toBe(200_001);
  });

  test.each([
    [-50_000, 50_000],
    [-5, 100],
    [5, 5],
  ])('take: %i is sized as %i', async (take, nodes) => {
    const server = start({ sizeArguments: ['take'], report: true });
    const results = [
      await server.execute(`{ taken(take: ${take}) { id } }`),
      await server.execute('query ($take: Int) { taken(take: $take) { id } }', {
        variables: { take },
      }),
    ];
    expect(results.map(({ extensions }) => extensions.cost.nodes)).toEqual([nodes, nodes]);
  });
});
