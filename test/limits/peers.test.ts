import { buildSubgraphSchema } from '@apollo/subgraph';
import SchemaBuilder, { BasePlugin } from '@pothos/core';
import { buildSchema, parse } from 'graphql';
import { costDirectives, useLimits } from 'graphql-sluice/limits';
import { describe, expect, test, vi } from 'vitest';
import { isGraphql17, yogaHost } from '../support/hosts.ts';
import { codesOf, costOf } from './fixtures.ts';

const FEDERATION = 'url: "https://specs.apollo.dev/federation/v2.9"';
const COST = 'url: "https://specs.apollo.dev/cost/v0.1"';
const RENAMED = 'import: [{ name: "@cost", as: "@price" }, { name: "@listSize", as: "@many" }]';
const unchecked = (sdl) => buildSchema(sdl, { assumeValidSDL: true });

describe('a linked directive', () => {
  const sdl = (link, cost, listSize) => `
    extend schema @link(${link})
    type Query { items(by: By): [A] @${listSize}(assumedSize: 10) }
    input By { text: String @${cost}(weight: 300) }
    type A @${cost}(weight: 4000) { id: ID @${cost}(weight: 2) }`;
  const QUERY = '{ items(by: { text: "" }) { id } }';

  test.each([
    [FEDERATION, 'federation__cost', 'federation__listSize'],
    [`${FEDERATION}, as: "fed"`, 'fed__cost', 'fed__listSize'],
    [`${FEDERATION}, ${RENAMED}`, 'price', 'many'],
    [COST, 'cost', 'cost__listSize'],
    [`${COST}, as: "fee"`, 'fee', 'fee__listSize'],
  ])('is read under @link(%s)', (...names) => {
    expect(costOf(unchecked(sdl(...names)), QUERY).complexity).toBe(4320);
  });

  test.skipIf(isGraphql17)("is read in Apollo's subgraph schema", () => {
    const typeDefs = parse(sdl(`${FEDERATION}, ${RENAMED}`, 'price', 'many'));
    expect(costOf(buildSubgraphSchema([{ typeDefs }]), QUERY).complexity).toBe(4320);
  });

  test('of another specification is not', () => {
    const link = `url: "https://example.com/shop/v1.0", ${RENAMED}`;
    expect(costOf(unchecked(sdl(link, 'price', 'many')), QUERY).complexity).toBe(2);
  });
});

describe('@listSize', () => {
  const schema = unchecked(`${costDirectives}
    type Query {
      twice: [A] @listSize(assumedSize: 5) @listSize(assumedSize: 50)
      mixed(first: Int): [A] @listSize(assumedSize: 20) @listSize(slicingArguments: ["first"])
      apart(a: Int, b: Int): [A] @listSize(slicingArguments: ["a"]) @listSize(slicingArguments: ["b"])
      split: Results @listSize(assumedSize: 3, sizedFields: ["page"]) @listSize(assumedSize: 3, sizedFields: ["recent"])
      deep(first: Int): Deep
        @listSize(slicingArguments: ["first"], sizedFields: ["results { page }", "inner { results { recent } }", "groups { page }"])
    }
    type Deep { results: Results, inner: Deep, groups(first: Int): [Results] }
    type Results { page: [A], recent: [A], total: Int }
    type A { id: ID }`);

  test.each([
    ['{ twice { id } }', 51],
    ['{ mixed(first: 5) { id } }', 21],
    ['{ mixed(first: 30) { id } }', 31],
    ['{ apart(a: 2, b: 7) { id } }', 8],
    ['{ split { page { id } recent { id } total } }', 10],
    ['{ deep(first: 10) { results { page { id } recent { id } total } } }', 16],
    ['{ deep(first: 10) { inner { results { page { id } recent { id } } } } }', 16],
    ['{ deep(first: 10) { groups(first: 3) { page { id } } } }', 35],
    ['query ($n: Int = 10) { deep(first: $n) { results { page { id } } } }', 13],
    [
      '{ a: deep(first: 2) { ...F } b: deep(first: 9) { ...F } } fragment F on Deep { results { page { id } } }',
      17,
    ],
  ])('repeated or nested: %s', (query, complexity) => {
    expect(costOf(schema, query).complexity).toBe(complexity);
  });

  test.each([
    ['b { pgae }', /"pgae", which is not a list field of "B".*Did you mean "page"/],
    ['c { page }', /"c", which is not a field of "Query"/],
    ['b { page', /"b { page", which is not a selection of fields/],
  ])('a wrong sizedFields throws: %s', (sized, message) => {
    const wrong = unchecked(`type B { page: [Int] }
      type Query { b: B, a: Query @listSize(sizedFields: ["${sized}"]) }`);
    expect(() => costOf(wrong, '{ __typename }')).toThrow(message);
  });
});

describe("Pothos's complexity", () => {
  /** Leaves on each field what `@pothos/plugin-complexity` does. */
  class Complexity extends BasePlugin {
    onOutputFieldConfig(config) {
      const preset = config.type.kind === 'List' ? { field: 1, multiplier: 10 } : 1;
      const complexity = config.pothosOptions.complexity ?? preset;
      return { ...config, extensions: { ...config.extensions, complexity } };
    }
  }
  SchemaBuilder.registerPlugin('complexity', Complexity);

  function build(complexity) {
    const builder = new SchemaBuilder({ plugins: ['complexity'] });
    const A = builder.objectRef('A').implement({ fields: (t) => ({ id: t.exposeID('id') }) });
    const list = (t, args) => t.field({ type: [A], args, complexity, resolve: () => [] });
    builder.queryType({
      fields: (t) => ({
        all: list(t, { count: t.arg.int() }),
        paged: list(t, { first: t.arg.int() }),
      }),
    });
    return builder.toSchema();
  }
  const counted = (args) => ({ field: 2, multiplier: args.count });

  test.each([
    ['all', undefined, 11],
    ['paged', undefined, 101],
    ['paged(first: 3)', undefined, 4],
    ['all', 5, 15],
    ['all', { field: 5 }, 15],
    ['all', { field: 5, multiplier: 20 }, 25],
    ['paged', { multiplier: 20 }, 21],
    ['paged(first: 3)', { multiplier: 20 }, 21],
    ['paged(first: 900)', { multiplier: 20 }, 901],
    ['all(count: 7)', counted, 9],
    ['all(count: 0)', counted, 12],
    ['all(count: 7)', (args) => args.count, 17],
  ])('%s with %o', (field, complexity, expected) => {
    expect(costOf(build(complexity), `{ ${field} { id } }`).complexity).toBe(expected);
  });

  test('a function gets the context of each request', async () => {
    const { execute } = yogaHost.start({
      schema: build((_, { request }) => Number(request.headers.get('x-weight'))),
      plugins: [useLimits({ report: true })],
    });
    for (const weight of [1, 50]) {
      const { extensions } = await execute('{ all { id } }', { headers: { 'x-weight': weight } });
      expect(extensions.cost.complexity).toBe(weight + 10);
    }
  });

  test.each([() => ({ field: NaN }), () => Promise.reject(new Error('late'))])(
    'a function that gives no figure refuses',
    async (complexity) => {
      const onError = vi.fn();
      const server = yogaHost.start({
        schema: build(complexity),
        plugins: [useLimits({ onError })],
      });
      expect(codesOf(await server.execute('{ all { id } }'))).toEqual(['MAX_COMPLEXITY_EXCEEDED']);
      expect(onError).toHaveBeenCalledOnce();
    },
  );
});
