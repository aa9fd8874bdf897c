import { GraphQLError } from 'graphql';
import { defineLoader, rescueFrom, useLoaders, useRescue } from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test } from 'vitest';
import { hosts, interpretingHosts } from '../support/hosts.ts';

class Missing extends Error {}
class Deleted extends Missing {}
class Banned extends Missing {}

function raise(error) {
  throw error;
}

const rescues = [
  rescueFrom(Missing, (_, { info }) => `no ${info.fieldName}`),
  rescueFrom(Banned, async () =>
    raise(new GraphQLError('Banned.', { extensions: { code: 'BANNED' } })),
  ),
];

function run(host, Item, query, item = {}) {
  const schema = createSchema({
    typeDefs: 'type Query { item: Item } type Item { text: String, texts: [String] }',
    resolvers: { Query: { item: () => item }, Item },
  });
  return host.start({ schema, plugins: [useRescue(rescues), useLoaders()] }).execute(query);
}

const loaderOf = (fetch) => defineLoader({ name: 'texts', fetch }).field(() => 1);

describe.each(hosts)('useRescue on $name', (host) => {
  test.each([
    ['thrown', () => raise(new Deleted())],
    ['rejected', () => Promise.reject(new Deleted())],
    ['returned', () => new Deleted()],
    ['returned in a promise', async () => new Deleted()],
    ['raised in a batch', loaderOf(() => raise(new Deleted()))],
    ['given for one key', loaderOf(() => [new Deleted()])],
  ])('maps a subclass that is %s', async (_, text) => {
    expect(await run(host, { text }, '{ item { text } }')).toEqual({
      data: { item: { text: 'no text' } },
    });
  });

  test('maps list items one by one, by the most specific class, and leaves other errors', async () => {
    const texts = () => ['a', new Missing(), Promise.reject(new Banned()), new Error('other')];
    const { data, errors } = await run(host, { texts }, '{ item { texts } }');
    expect(data.item.texts).toEqual(['a', 'no texts', null, null]);
    expect(errors.map(({ message, path }) => `${path[2]} ${message}`).toSorted()).toEqual([
      '2 Banned.',
      '3 other',
    ]);
  });
});

test.each(interpretingHosts)("maps a model's method and getter on $name", async (host) => {
  const item = {
    get text() {
      return raise(new Missing());
    },
    texts: () => [new Missing()],
  };
  expect((await run(host, {}, '{ item { text texts } }', item)).data.item).toEqual({
    text: 'no text',
    texts: ['no texts'],
  });
});

test('misuse is refused', () => {
  expect(() => useRescue([Missing])).toThrow('a list of what rescueFrom');
  expect(() => rescueFrom(() => {}, raise)).toThrow('"ErrorClass" must be a class');
});
