const assert = require('node:assert/strict');
const { createSchema, createYoga } = require('graphql-yoga');

/** The loader comes from one build and the plugins from another, which may be the same. */
module.exports = async function batchesAndTraces(
  { defineLoader },
  { useLoaders },
  { useApolloTracing },
) {
  const batches = [];
  const users = defineLoader({
    name: 'users',
    fetch: (ids) => (batches.push(ids), ids.map((id) => ({ id }))),
    key: (user) => user.id,
  });
  const yoga = createYoga({
    schema: createSchema({
      typeDefs: 'type Query { users: [User!]! } type User { id: Int, next: User, twin: User }',
      resolvers: {
        Query: { users: () => users.loadMany([1, 2]) },
        User: {
          next: users.field((user) => user.id + 10),
          twin: (user) => users.load(user.id + 20),
        },
      },
    }),
    plugins: [useLoaders(), useApolloTracing()],
  });
  const response = await yoga.fetch(
    'http://localhost/graphql?query={users{next{id}twin{next{id}}}}',
  );
  const { data, extensions } = await response.json();
  assert.deepEqual(data.users[1], { next: { id: 12 }, twin: { next: { id: 32 } } });
  assert.deepEqual(batches, [
    [1, 2],
    [11, 21, 12, 22],
    [31, 32],
  ]);
  assert.equal(extensions.tracing.execution.resolvers.length, 11);
  assert.equal(extensions.tracing.batches.length, 3);
};
