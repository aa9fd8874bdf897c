import { useGuards } from 'graphql-sluice/guards';
import { useLimits } from 'graphql-sluice/limits';
import { describe, expect, test } from 'vitest';
import { hosts } from '../support/hosts.ts';
import { schemaOf } from './fixtures.ts';

const schema = schemaOf(
  `directive @exact(digits: Int = 9 @cost(weight: 30)) on FIELD
   type Query {
     rows(limit: Int = 500): [Row]
     open(limit: Int): [Row]
     paged(page: Page): [Row] @listSize(slicingArguments: ["page.size"])
     sliced(first: Int, all: Int): [Row] @listSize(slicingArguments: ["first", "all"])
     sorted(order: Order! = SECRET @cost(weight: 7), first: Int): [Row]
     computed(count: Int = 40): [Row]
     row: Row
   }
   input Page { after: ID, size: Int = 300 }
   enum Order { PUBLIC SECRET }
   interface Priced { dear: Int @cost(weight: 50) }
   type Row implements Priced { id: ID, dear: Int }`,
  {
    Query: {
      computed: {
        resolve: () => [],
        extensions: { complexity: ({ args, childComplexity }) => args.count * childComplexity },
      },
    },
  },
);

function serve(host, hidden) {
  const visible = Object.fromEntries(hidden.map((coordinate) => [coordinate, async () => false]));
  return host.start({ schema, plugins: [useLimits({ report: true }), useGuards({ visible })] });
}

describe.each(hosts)('beside visible on $name', (host) => {
  test.each([
    ['Query.rows(limit:)', '{ rows { id } }', 501],
    ['Query.open(limit:)', '{ open { id } }', 101],
    ['Page.size', '{ paged(page: {}) { id } }', 301],
    ['Page.size', 'query ($page: Page) { paged(page: $page) { id } }', 301],
    ['Order.SECRET', '{ sorted(first: 900) { id } }', 908],
    ['Query.computed(count:)', '{ computed { id } }', 40],
    ['Priced', '{ row { dear } }', 51],
    ['@exact(digits:)', '{ row { id @exact } }', 32],
    ['@cost', '{ row { dear } }', 51],
  ])('hiding %s leaves the price of %s', async (coordinate, query, complexity) => {
    for (const hidden of [[], [coordinate]]) {
      const result = await serve(host, hidden).execute(query, { variables: { page: {} } });
      expect([result.errors, result.extensions.cost.complexity]).toEqual([undefined, complexity]);
    }
  });

  test("a null that only the viewer's schema admits is priced as the default", async () => {
    const server = serve(host, ['Order.SECRET']);
    const { extensions } = await server.execute(
      'query ($order: Order) { sorted(order: $order, first: 900) { id } }',
      { variables: { order: null } },
    );
    expect(extensions.cost.complexity).toBe(908);
  });

  test('a hidden slicing argument is neither named nor required', async () => {
    const ask = (...names) =>
      serve(
        host,
        names.map((name) => `Query.sliced(${name}:)`),
      ).execute('{ sliced { id } }');
    expect((await ask('all')).errors).toMatchObject([
      {
        message: 'Field "Query.sliced" needs the argument "first".',
        extensions: { slicingArguments: ['first'] },
      },
    ]);
    const { errors, extensions } = await ask('all', 'first');
    expect([errors, extensions.cost.complexity]).toEqual([undefined, 101]);
  });
});
