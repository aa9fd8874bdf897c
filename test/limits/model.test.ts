import SchemaBuilder from '@pothos/core';
import { buildSchema, GraphQLError, parse } from 'graphql';
import { analyze, costDirectives } from 'graphql-sluice/limits';
import { describe, expect, test, vi } from 'vitest';
import { chain, costOf, nested, schemaOf, social } from './fixtures.ts';

const MAX = Number.MAX_SAFE_INTEGER;

const schema = schemaOf(`
  type Query {
    a: A, plain: [A], tags(first: Int): [String], excerpt(limit: Int): String
    paged(first: Int, last: Int, limit: Int): [A], preset(first: Int = 7): [A]
    named(last: String): A, taken(take: Big): [A], pet: Pet, found(first: Int): [Found]
    wrapped(limit: Int): Wrapper
  }
  type A { id: ID, name: String, a: A, conn(first: Int, last: Int): Conn, all: Conn }
  type Conn { nodes: [A], edges: [Edge], totalCount: Int, pageInfo: PageInfo }
  type Edge { cursor: String, node: A }
  type PageInfo { hasNextPage: Boolean }
  type Wrapper { items: [A] }
  interface Pet { name: String }
  type Cat implements Pet { name: String, lives: Int }
  type Dog implements Pet { name: String, owner: A }
  type Fish implements Pet { name: String }
  union Found = Cat | Dog
  scalar Big`);
const complexity = (...args) => costOf(schema, ...args).complexity;

describe('the figures', () => {
  test.each([
    ['{ __typename }', 1, 1, 0, 0],
    ['{ a { id name } }', 2, 3, 0, 0],
    ['{ a { conn(first: 4) { nodes { id name } totalCount } } }', 4, 12, 4, 0],
    [
      '{ a { conn(last: 4) { edges { cursor node { id } } pageInfo { hasNextPage } } } }',
      5,
      17,
      4,
      0,
    ],
    ['{ a { conn(first: 4) { x: nodes { id } y: nodes { id } } } }', 4, 12, 4, 2],
    ['{ a { conn(first: 2) { nodes { conn(first: 3) { nodes { id } } } } } }', 6, 13, 8, 0],
    ['{ a { conn { totalCount } } }', 3, 3, 100, 0],
    ['{ a { all { nodes { id } } } }', 4, 4, 1, 0],
    ['{ wrapped(limit: 5) { items { id } } }', 3, 11, 10, 0],
    ['{ tags(first: 9) excerpt(limit: 200) }', 1, 2, 9, 0],
    ['{ a { id } a { id name } ... { a { name } } }', 2, 3, 0, 0],
    ['{ x: a { id } y: a { id: id } }', 2, 4, 0, 2],
    ['{ x: a { ...F } y: a { ...F } } fragment F on A { n: name }', 2, 4, 0, 4],
    ['{ pet { name ... on Cat { lives } ... on Dog { owner { id } } } }', 3, 4, 0, 0],
    ['{ found(first: 3) { ... on Pet { name } ... on Cat { name lives } } }', 2, 7, 3, 0],
    ['{ a { id @skip(if: true) a @include(if: false) { id } } }', 1, 1, 0, 0],
    ['{ a { ...F @skip(if: true) ...F } } fragment F on A { id }', 2, 2, 0, 0],
    ['{ a { id @include(if: true) @skip(if: true) name } }', 2, 2, 0, 0],
  ])('%s', (query, depth, complexity, nodes, aliases) => {
    expect(costOf(schema, query)).toEqual({ depth, complexity, nodes, aliases });
  });

  test('one document follows its variables from call to call', () => {
    const document = parse(`query ($n: Int, $more: Boolean = true) {
      paged(first: $n) { id } paged(first: $n) @include(if: $more) { id a { id } } }`);
    const priced = (variables) => analyze({ schema, document, variables }).complexity;
    const calls = [{ n: 2 }, { n: 2, more: false }, { n: 5 }, { n: 5, more: false }, {}];
    expect(calls.map(priced)).toEqual([7, 3, 16, 6, 301]);
  });

  test('only the selected operation counts', () => {
    const document = parse('query Cheap { a { id } } query Dear { paged { id } }');
    expect(analyze({ schema, document, operationName: 'Cheap' }).complexity).toBe(2);
    expect(analyze({ schema, document, operationName: 'Dear' }).complexity).toBe(101);
  });

  test('overflow saturates, also below a size of 0', () => {
    const huge = `${'conn(first: 2000000000) { nodes { '.repeat(40)}id${' } }'.repeat(40)}`;
    expect(costOf(schema, `{ a { ${huge} } }`)).toMatchObject({ complexity: MAX, nodes: MAX });
    expect(complexity(`{ paged(first: 0) { ${huge} } }`)).toBe(MAX);
  });

  test('fragments that double at each step are priced exactly', () => {
    const query = (body) => `{ a { ...F0 } } ${chain(40, 'A', body, 'id')}`;
    expect(complexity(query((next) => `${next} ${next}`))).toBe(2);
    expect(complexity(query((next) => `a { ${next} } a { id ${next} }`))).toBe(42 + 39);
    expect(complexity(query((next) => `x: a { ${next} } y: a { ${next} }`))).toBe(3 * 2 ** 40 - 1);
  });

  test('a very deep query still gets its figure', () => {
    expect(costOf(social().schema, nested(1000)).depth).toBe(1000);
  });
});

describe('size', () => {
  test.each([
    ['{ paged(first: 3) { id } }', {}, 3],
    ['{ paged(first: 3, last: 8, limit: 5) { id } }', {}, 8],
    ['{ paged(first: 3, last: null) { id } }', {}, 3],
    ['{ paged(first: 0) { id } }', {}, 100],
    ['{ paged(first: 0, last: 4) { id } }', {}, 4],
    ['{ paged(first: 0, last: -400) { id } }', {}, 400],
    ['query ($n: Int) { paged(limit: $n) { id } }', { n: 0 }, 100],
    ['{ paged { id } }', {}, 100],
    ['{ paged(first: null) { id } }', {}, 100],
    ['{ paged(first: -1) { id } }', {}, 100],
    ['{ preset { id } }', {}, 7],
    ['{ preset(first: null) { id } }', {}, 100],
    ['query ($n: Int) { paged(first: $n) { id } }', { n: 1000 }, 1000],
    ['query ($n: Int = 30) { paged(first: $n) { id } }', {}, 30],
    ['query ($n: Int = 30) { paged(first: $n) { id } }', { n: null }, 100],
    ['query ($n: Int) { preset(first: $n) { id } }', {}, 7],
    ['{ plain { id } }', {}, 1],
    ['{ named(last: "500") { id } }', {}, 1],
  ])('%s with %j', (query, variables, size) => {
    expect(complexity(query, variables)).toBe(1 + size);
  });

  test('the cost options', () => {
    expect(complexity('{ a { id __typename } }', {}, { leafWeight: 0 })).toBe(1);
    expect(complexity('{ paged { id } }', {}, { defaultPageSize: 20 })).toBe(21);
    expect(complexity('{ plain { id } }', {}, { defaultListSize: 10 })).toBe(11);
    const take = { sizeArguments: ['take'] };
    expect(complexity('{ taken(take: "12") { id } paged(first: 9) { id } }', {}, take)).toBe(15);
    expect(complexity('{ taken(take: "all") { id } }', {}, take)).toBe(101);
  });

  test('sizedFields reaches the lists of a union that are not those of its connection', () => {
    const mixed = schemaOf(`
      type Query { find(first: Int): Found @listSize(sizedFields: ["nodes", "items"]) }
      union Found = Connection | Page
      type Connection { nodes: [A] }
      type Page { items: [A] }
      type A { id: ID }`);
    expect(costOf(mixed, '{ find(first: 9) { ... on Page { items { id } } } }').complexity).toBe(
      11,
    );
  });

  const declared = schemaOf(`
    type Query {
      assumed(first: Int): [A] @listSize(assumedSize: 12)
      sliced(max: Int, top: Int, first: Int): [A]
        @listSize(slicingArguments: ["max", "top"], requireOneSlicingArgument: false)
      either(max: Int): [A] @listSize(slicingArguments: "max", assumedSize: 6)
      page(max: Int): Page @listSize(slicingArguments: ["max"], sizedFields: ["items"])
      byIds(ids: [ID!]!): [A] @listSize(slicingArguments: ["ids"])
      within(page: Paging): [A] @listSize(slicingArguments: ["page.size"])
      shelf: Shelf
    }
    interface Shelf { books: [A] @listSize(assumedSize: 9) }
    type Wall implements Shelf { books: [A] }
    input Paging { size: Int = 15 }
    type Page { items: [A], nodes: [A], total: Int }
    type A { id: ID }`);

  test.each([
    ['{ assumed(first: 2) { id } }', 13],
    ['{ sliced(max: 3, top: 4, first: 50) { id } }', 5],
    ['{ sliced { id } }', 101],
    ['{ either(max: 2) { id } }', 3],
    ['{ either { id } }', 7],
    ['{ either(max: 0) { id } }', 7],
    ['{ byIds(ids: []) { id } }', 101],
    ['{ page(max: 5) { items { id } nodes { id } total } }', 10],
    ['{ byIds(ids: [1, 2, 3]) { id } }', 4],
    ['{ within(page: { size: 8 }) { id } }', 9],
    ['{ within(page: {}) { id } }', 16],
    ['{ shelf { books { id } } }', 11],
  ])('@listSize: %s', (query, expected) => {
    expect(costOf(declared, query).complexity).toBe(expected);
  });
});

describe('weight', () => {
  const weighted = schemaOf(`
    directive @approximate(tolerance: Float @cost(weight: "-1")) on FIELD
    type Query {
      users(max: Int): [User] @listSize(slicingArguments: ["max"])
      top(filter: Filter @cost(weight: "15"), rough: Boolean @cost(weight: -3), free: Int @cost(weight: -99)): [String] @cost(weight: "5.0")
      report: Report, cheapReport: Report @cost(weight: 2), level: Level, money: Money
      result: Result, tenth: Int @cost(weight: 0.1), fifth: Int @cost(weight: "0.2")
    }
    input Filter { approximate: Boolean @cost(weight: "-12"), text: String @cost(weight: 2), any: [Filter!] }
    type User { age: Int @cost(weight: "2.0"), name: String }
    type Report { id: ID }
    extend type Report @cost(weight: 10)
    type Note { id: ID }
    enum Level @cost(weight: 3) { LOW }
    scalar Money @cost(weight: 4)
    union Result = Report | User | Note`);

  test.each([
    ['{ users(max: 5) { age } }', 11],
    ['{ top }', 5],
    ['{ top(filter: {}) }', 20],
    ['{ top(filter: null) }', 5],
    ['{ top(rough: true) }', 2],
    ['{ top(filter: { approximate: true }) }', 8],
    ['{ top(filter: { any: [{ text: "a" }, { any: { text: "b" } }] }) }', 24],
    ['{ top(free: 1) level }', 3],
    ['{ top @approximate(tolerance: 0.5) }', 4],
    ['{ report { id } cheapReport { id } level money }', 21],
    ['{ result { ... on User { age name } } }', 10],
    ['{ tenth fifth }', 0.3],
  ])('%s', (query, expected) => {
    expect(costOf(weighted, query).complexity).toBe(expected);
  });

  test('input fields count the same in a variable', () => {
    const query =
      'query ($f: Filter, $t: String) { x: top(filter: $f) y: top(filter: { text: $t }) }';
    const f = { any: [{ text: 'a' }, { text: 'b' }] };
    expect(costOf(weighted, query, { f, t: 'c' }).complexity).toBe(24 + 22);
    expect(costOf(weighted, query, {}).complexity).toBe(5 + 20);
  });

  test.each([
    ['Int!', '7'],
    ['String!', '"7"'],
  ])("a schema's own @cost(weight: %s) is read", (type, weight) => {
    const own = buildSchema(`directive @cost(weight: ${type}) on FIELD_DEFINITION
      type Query { a: Int @cost(weight: ${weight}) }`);
    expect(costOf(own, '{ a }').complexity).toBe(7);
  });
});

describe('a code-first schema', () => {
  function build(extensions) {
    const builder = new SchemaBuilder({});
    const Item = builder.objectRef('Item').implement({ fields: (t) => ({ id: t.exposeID('id') }) });
    const Page = builder.objectRef('Page').implement({
      fields: (t) => ({ nodes: t.expose('nodes', { type: [Item] }) }),
    });
    builder.queryType({
      fields(t) {
        const args = { first: t.arg.int(), count: t.arg.int({ defaultValue: 3 }) };
        return {
          items: t.field({ type: [Item], args, extensions, resolve: () => [] }),
          page: t.field({ type: Page, args, extensions, resolve: () => ({}) }),
          roots: t.field({ type: ['Query'], args, resolve: () => [] }),
        };
      },
    });
    return builder.toSchema();
  }

  test('a number is the weight', () => {
    expect(costOf(build({ complexity: 5 }), '{ items(first: 2) { id } }').complexity).toBe(7);
  });

  test('a function gives the total, from children that are not multiplied yet', () => {
    const schema = build({
      complexity: ({ args, childComplexity }) => args.count * childComplexity,
    });
    expect(costOf(schema, '{ items(first: 50) { id } }')).toMatchObject({
      complexity: 3,
      nodes: 50,
    });
    const query = 'query ($n: Int) { page(first: 50, count: $n) { nodes { id } } }';
    expect(costOf(schema, query, { n: 10 }).complexity).toBe(20);
  });

  test('only what depends on a variable is priced again', () => {
    const complexity = vi.fn(({ args }) => args.count);
    const schema = build({ complexity });
    const document = parse(
      'query ($n: Int) { x: items(count: 1) { id } y: items(count: $n) { id } }',
    );
    for (const n of [2, 3]) analyze({ schema, document, variables: { n } });
    expect(complexity.mock.calls.map(([{ args }]) => args.count)).toEqual([1, 2, 3]);
  });

  test.each([
    [NaN, MAX],
    [undefined, MAX],
    [Infinity, MAX],
    [-5, 0],
  ])('a function that returns %s', (returned, expected) => {
    expect(costOf(build({ complexity: () => returned }), '{ items { id } }').complexity).toBe(
      expected,
    );
  });

  test('NaN is not hidden by a size of 0', () => {
    const schema = build({ complexity: () => NaN });
    expect(costOf(schema, '{ roots(first: 0) { items { id } } }').complexity).toBe(MAX);
  });

  test('directives are read from extensions', () => {
    const directives = { cost: { weight: 4 }, listSize: [{ slicingArguments: ['count'] }] };
    expect(costOf(build({ directives }), '{ items(first: 50) { id } }').complexity).toBe(7);
  });
});

describe('misuse', () => {
  test.each([
    ['a: Int @cost(weight: "much")', /@cost of "Query.a" must have a weight that is a number/],
    ['a(x: Int @cost(weight: "")): Int', /@cost of "Query.a\(x:\)"/],
    [
      'a(first: Int): [Int] @listSize(slicingArguments: ["frist"])',
      /"frist".*Did you mean "first"/,
    ],
    ['a: Query @listSize(sizedFields: ["a"])', /"a", which is not a list field of "Query"/],
    ['a: [Int] @listSize(assumedSize: -1)', /assumedSize of 0 or more/],
  ])('%s', (field, message) => {
    const wrong = buildSchema(`${costDirectives} type Query { ${field} }`);
    expect(() => costOf(wrong, '{ __typename }')).toThrow(message);
  });

  test('analyze says what it cannot price', () => {
    expect(() => analyze({ schema, document: '{ a { id } }' })).toThrow(
      /must be a parsed document/,
    );
    expect(() => costOf(schema, '{ a { id } }', {}, { leafWeigth: 0 })).toThrow(/"leafWeight"/);
    expect(() => costOf(schema, 'query A { tags } query B { tags }')).toThrow(/operationName/);
    expect(() => costOf(schema, 'query ($n: Int) { tags(first: $n) }', { n: 'x' })).toThrow(
      GraphQLError,
    );
  });

  test('a document that was never validated cannot hang it', () => {
    expect(complexity('{ nope a { ...F ...Missing } } fragment F on A { id ...F }')).toBe(2);
    expect(() => complexity('{ a { ...F } } fragment F on A { a { ...F } }')).toThrow(/too deeply/);
  });
});
