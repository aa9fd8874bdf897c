import { recordCall } from 'graphql-sluice/log-context';
import { createHarness, matchers, missingFields } from 'graphql-sluice/testing';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test } from 'vitest';

expect.extend(matchers);

const schema = createSchema({
  typeDefs: `
    type Query { posts: [Post] }
    type Post { id: ID, title: String, likes: Int, views: Int }
    type Odd { constructor: String }`,
  resolvers: {
    Query: { posts: () => [{ id: 1 }, { id: 2 }, { id: 3 }] },
    Post: { likes: () => recordCall('select likes'), views: () => recordCall('select views') },
  },
});
const { execute, findNPlusOne } = createHarness({ schema });
const Post = schema.getType('Post');

describe('toBeBatched', () => {
  const LIKES = '{ posts { likes } }';

  test('takes a result, offences, or a promise of either', async () => {
    expect(await execute('{ posts { id } }')).toBeBatched();
    expect(await execute(LIKES)).not.toBeBatched();
    expect(await findNPlusOne(LIKES)).not.toBeBatched();
    await expect(findNPlusOne('{ posts { id } }')).resolves.toBeBatched();
    await expect(execute(LIKES)).not.toBeBatched();
  });

  test.each([[1], [['Post.likes']], [{ 'Post.likes': 3, 'Post.views': 0 }]])(
    'passes when just %j is known',
    async (knownOffences) => {
      expect(await execute(LIKES)).toBeBatched({ knownOffences });
    },
  );

  test.each([
    [undefined, 'Post.likes went to the backend 3 times (select likes).'],
    [2, 'Lower knownOffences to 1'],
    [[], "Move a backend call into a loader's fetch"],
    [['Post.likes', 'Post.views'], 'Post.views does not offend. Remove it from knownOffences.'],
    [{ 'Post.likes': 2 }, 'more than the 2 known'],
    [{ 'Post.likes': 4 }, 'fewer than the 4 known'],
  ])('fails when %j is known', async (knownOffences, message) => {
    const result = await execute(LIKES);
    expect(() => expect(result).toBeBatched({ knownOffences })).toThrow(message);
  });

  test('refuses what would prove nothing, also under not', async () => {
    const failed = await execute('{ nope }');
    expect(() => expect(failed).toBeBatched()).toThrow('Cannot query field "nope"');
    expect(() => expect(failed).not.toBeBatched()).toThrow('the operation has errors');
    expect(() => expect({ data: {} }).toBeBatched()).toThrow('execute or findNPlusOne');
    expect(() => expect([]).toBeBatched({ knownOffenses: 1 })).toThrow('"knownOffences"?');
    expect(() => expect([]).toBeBatched({ knownOffences: -1 })).toThrow('a number of fields');
  });
});

describe('toCoverAllFields', () => {
  test('passes an object or a list with every field, null or not', async () => {
    const { data } = await execute('{ posts { id title likes views } }');
    expect(data.posts[0]).toCoverAllFields(Post);
    expect(data.posts).toCoverAllFields(Post);
  });

  test('names what is missing and not excepted', () => {
    const post = { id: 1, title: null };
    expect(post).toCoverAllFields(Post, { except: ['likes', 'views'] });
    expect(post).not.toCoverAllFields(Post);
    expect(() => expect(post).toCoverAllFields(Post, { except: ['likes'] })).toThrow(
      'these are missing: views.',
    );
  });

  test('explains misuse', () => {
    expect(() => expect({}).toCoverAllFields('Post')).toThrow('as schema.getType(name) gives');
    expect(() => expect(null).not.toCoverAllFields(Post)).toThrow('but got null');
    expect(() => expect({}).toCoverAllFields(Post, { except: ['like'] })).toThrow('"likes"?');
  });
});

test("missingFields lists them in the schema's order", () => {
  expect(missingFields(Post, { likes: 0, title: undefined })).toEqual(['id', 'title', 'views']);
  const full = { id: 1, title: '', likes: 0, views: 0 };
  expect(missingFields(Post, [full, { ...full, id: undefined }])).toEqual(['id']);
  expect(missingFields(Post, [])).toHaveLength(4);
  expect(missingFields(schema.getType('Odd'), {})).toEqual(['constructor']);
});
