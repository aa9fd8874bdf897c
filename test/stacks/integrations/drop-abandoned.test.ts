import { PrismaPg } from '@prisma/adapter-pg';
import { drizzle } from 'drizzle-orm/node-postgres';
import { tagPg } from 'graphql-sluice';
import { createSchema, createYoga } from 'graphql-yoga';
import { Kysely, PostgresDialect, sql } from 'kysely';
import { Pool } from 'pg';
import { describe, expect, onTestFinished, test } from 'vitest';
import { sluice } from './src/plugins.ts';
import { listen, post } from './support.ts';
import { PrismaClient } from './work/prisma/client.ts';

const connectionString = process.env.DATABASE_URL;
const COUNT = "select nextval('sent')::int as count";

/** Each gives a lone statement, and a transaction. */
const orms = {
  drizzle(pool) {
    const db = drizzle(pool);
    return [() => db.execute(COUNT), () => db.transaction((tx) => tx.execute(COUNT))];
  },
  kysely(pool) {
    const db = new Kysely({ dialect: new PostgresDialect({ pool }) });
    const count = (on) => sql.raw(COUNT).execute(on);
    return [() => count(db), () => db.transaction().execute(count)];
  },
  async prisma(pool) {
    const db = new PrismaClient({ adapter: new PrismaPg(pool) });
    const count = (on) => on.$queryRawUnsafe(COUNT);
    await db.$queryRawUnsafe('select 1');
    return [() => count(db), () => db.$transaction(count)];
  },
};

describe.skipIf(!connectionString).each(Object.entries(orms))('dropAbandoned in %s', (_, open) => {
  test.each([
    ['query', 'STATEMENT_DROPPED', 0],
    ['mutation', 'sent', 2],
  ])('the statements of a %s that timed out are %s', async (type, expected, count) => {
    const pool = tagPg(new Pool({ connectionString, max: 1 }), { dropAbandoned: true });
    const senders = await open(pool);
    const held = await pool.connect();
    await held.query('create temporary sequence sent minvalue 0');
    let outcomes;
    const work = () => (outcomes = Promise.allSettled(senders.map((send) => send())));
    const schema = createSchema({
      typeDefs: 'type Query { work: Int } type Mutation { work: Int }',
      resolvers: { Query: { work }, Mutation: { work } },
    });
    const { url, close } = await listen(createYoga({ schema, plugins: sluice() }));
    onTestFinished(() => close().then(() => pool.end()));

    // On a slow machine the deadline can pass before the resolver starts.
    for (let tries = 0; tries < 10; tries++) {
      const { errors } = await post(url, `${type} Stuck { work }`);
      expect(errors[0].extensions.code).toBe('TIMEOUT');
      if (outcomes) break;
    }
    held.release();
    const seen = (await outcomes).map(({ reason }) =>
      reason ? (reason.cause ?? reason).code : 'sent',
    );
    expect(seen).toEqual([expected, expected]);
    expect((await pool.query(COUNT)).rows).toEqual([{ count }]);
    expect([pool.totalCount, pool.idleCount, pool.waitingCount]).toEqual([1, 1, 0]);
  });
});
