const { buildSchema } = require('graphql');
const { recordCall } = require('graphql-sluice/log-context');
const { createHarness, matchers } = require('graphql-sluice/testing');

expect.extend(matchers);

const schema = buildSchema('type Query { posts: [Post] } type Post { id: ID, likes: Int }');
const post = { id: 1, likes: () => recordCall('select likes') };
schema.getQueryType().getFields().posts.resolve = () => [post, post];
const harness = createHarness({ schema });

test('toBeBatched', async () => {
  const result = await harness.execute('{ posts { likes } }');
  expect(result).toBeBatched({ knownOffences: 1 });
  expect(result).not.toBeBatched();
  expect(() => expect(result).toBeBatched()).toThrow('Post.likes went to the backend 2 times');
  expect(() => expect(result).toBeBatched({ knownOffences: 2 })).toThrow('Lower knownOffences');
  await expect(harness.findNPlusOne('{ posts { id } }')).resolves.toBeBatched();
});

test('toCoverAllFields', async () => {
  const { data } = await harness.execute('{ posts { id } }');
  const type = schema.getType('Post');
  expect(data.posts).toCoverAllFields(type, { except: ['likes'] });
  expect(() => expect(data.posts).toCoverAllFields(type)).toThrow('missing: likes');
});

test('runField', async () => {
  expect(await harness.runField('Post.id', post)).toBe(1);
});
