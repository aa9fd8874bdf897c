import { stitchSchemas } from '@graphql-tools/stitch';
import { useLoaders } from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test } from 'vitest';
import { range } from '../support/async.ts';
import { hosts } from '../support/hosts.ts';
import { recordingLoader } from '../support/loaders.ts';

function setUp() {
  const names = range(4, 0).map(() => 'old');
  const users = recordingLoader('users', {
    rows: (ids) => ids.map((id) => ({ id, name: names[id] })),
  });
  const byMail = recordingLoader('mail', {
    rows: (ids) => ids.map((id) => (users.prime(id, { id, name: names[id] }), { id })),
  });
  const renameAfter =
    (loader) =>
    async ({ id }, { to }) => {
      await loader.load(id);
      names[id] = to;
      return { id };
    };
  const schema = createSchema({
    typeDefs: `
      type Query { a: Int }
      type Mutation { user: Actions, users: [Actions] }
      type Actions { rename(to: String): User, renameByMail(to: String): User }
      type User { name: String, friends: [User] }`,
    resolvers: {
      Mutation: { user: () => ({ id: 0 }), users: () => [{ id: 0 }, { id: 1 }] },
      Actions: { rename: renameAfter(users), renameByMail: renameAfter(byMail) },
      User: {
        name: async ({ id }) => (await users.load(id)).name,
        friends: () => [1, 2, 3, 3].map((id) => ({ id })),
      },
    },
  });
  return { schema, users };
}

describe.each(hosts)('a mutation below the root, on $name', (host) => {
  const run = async (schema, selection) =>
    (await host.start({ schema, plugins: [useLoaders()] }).execute(`mutation { ${selection} }`))
      .data;

  test.each(['rename', 'renameByMail'])('answers %s with what it wrote', async (field) => {
    const data = await run(setUp().schema, `user { a: ${field}(to: "new") { name } }`);
    expect(data.user.a).toEqual({ name: 'new' });
  });

  test('does so for each item of a list', async () => {
    const data = await run(setUp().schema, 'users { rename(to: "new") { name } }');
    expect(data.users.map(({ rename }) => rename.name)).toEqual(['new', 'new']);
  });

  test('does so in a stitched schema', async () => {
    const schema = stitchSchemas({ subschemas: [{ schema: setUp().schema }] });
    const data = await run(schema, 'user { rename(to: "new") { name } }');
    expect(data.user.rename).toEqual({ name: 'new' });
  });

  test('batches the lists of its payload, with each key once', async () => {
    const { schema, users } = setUp();
    await run(schema, 'user { rename(to: "new") { friends { name } } }');
    expect(users.batches).toEqual([[0], [1, 2, 3]]);
  });
});
