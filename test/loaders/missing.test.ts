import { defineLoader, useLoaders, withLoaders } from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test } from 'vitest';
import { hosts } from '../support/hosts.ts';

const FORMS = {
  key: { fetch: () => [{ id: 1, count: 5 }], key: (row) => row.id },
  groupBy: { fetch: () => [{ id: 1, count: 5 }], groupBy: (row) => row.id },
  'a Map': {
    fetch: () =>
      new Map([
        [1, { count: 5 }],
        [2, null],
      ]),
  },
  'an array': { fetch: (ids) => ids.map((id) => (id === 1 ? { count: 5 } : undefined)) },
  'an array of promises': {
    fetch: (ids) => ids.map(async (id) => (id === 1 ? { count: 5 } : null)),
  },
};

describe.each(hosts)('on $name', (host) => {
  describe.each(Object.keys(FORMS))('with %s', (form) => {
    function run(missing) {
      const totals = defineLoader({ name: 'totals', ...FORMS[form], missing });
      const schema = createSchema({
        typeDefs: `
          type Query { posts: [Post] }
          type Post { total: ${form === 'groupBy' ? '[Total]' : 'Total'} }
          type Total { count: Int }`,
        resolvers: {
          Query: { posts: () => [{ id: 1 }, { id: 2 }, { id: 3 }] },
          Post: { total: totals.field(({ id }) => id) },
        },
      });
      return host
        .start({ schema, plugins: [useLoaders()] })
        .execute('{ posts { total { count } } }');
    }
    const counts = ({ posts }) => posts.map(({ total }) => [total].flat()[0]?.count);

    test('"error" fails only the keys with no row', async () => {
      const { data, errors } = await run('error');
      expect(counts(data)).toEqual([5, undefined, undefined]);
      const message = 'Loader "totals" found no row for a key.';
      expect(errors).toMatchObject([1, 2].map((at) => ({ message, path: ['posts', at, 'total'] })));
    });

    test('a function gives a value, or fails its own key', async () => {
      const { data, errors } = await run((id) => {
        if (id === 3) throw new Error('no third');
        return form === 'groupBy' ? [{ count: -id }] : { count: -id };
      });
      expect(counts(data)).toEqual([5, -2, undefined]);
      expect(errors).toMatchObject([{ message: 'no third' }]);
    });
  });
});

test('a falsy value is a row, and a null key is no missing one', async () => {
  const flags = defineLoader({ name: 'flags', fetch: () => [0, false, ''], missing: 'error' });
  expect(await withLoaders(() => flags.loadMany([1, 2, 3, null]))).toEqual([0, false, '', null]);
});

test('any other option is refused', () => {
  expect(() => defineLoader({ name: 'a', fetch: () => [], missing: 0 })).toThrow(
    '"missing" must be "error" or a function of the key',
  );
});
