import { setImmediate } from 'node:timers/promises';
import { buildSubgraphSchema } from '@apollo/subgraph';
import { parse } from 'graphql';
import { defineLoader } from 'graphql-sluice';
import { createYoga } from 'graphql-yoga';
import { db } from './db.ts';
import { sluice } from './plugins.ts';
import * as base from './schema.ts';

// With so long a hold, a batch that goes out was not sent by the timer.
const users = defineLoader({
  name: 'users',
  fetch: db.usersByIds,
  key: (user) => user.id,
  maxWaitMs: 60_000,
});

/** Takes a different number of the event loop's turns for each id, as I/O would. */
async function checkAccess(id: number): Promise<void> {
  for (let turn = 0; turn < id; turn++) await setImmediate();
  if (id === 13) throw new Error('No access');
}

const typeDefs = parse(`
  extend schema @link(url: "https://specs.apollo.dev/federation/v2.3", import: ["@key"])
  ${base.typeDefs}
  extend type User @key(fields: "id")`);

const resolvers = {
  ...base.resolvers,
  User: {
    async __resolveReference({ id }: { id: number }) {
      await checkAccess(id);
      return users.load(id);
    },
  },
};

const schema = buildSubgraphSchema([{ typeDefs, resolvers }]);
export const yoga = createYoga({ schema, plugins: sluice(), logging: false });
