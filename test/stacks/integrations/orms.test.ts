import { randomUUID } from 'node:crypto';
import { defineLoader, useMonitor } from 'graphql-sluice';
import { createSchema, createYoga } from 'graphql-yoga';
import { Client } from 'pg';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { connect as drizzle } from './src/drizzle.ts';
import { connect as kysely } from './src/kysely.ts';
import { sluice } from './src/plugins.ts';
import { connect as prisma } from './src/prisma.ts';
import { connect as sequelize } from './src/sequelize.ts';
import { connect as typeorm } from './src/typeorm.ts';
import { listen, post } from './support.ts';

const { DATABASE_URL } = process.env;
const namespace = `orms_${randomUUID().replaceAll('-', '')}`;

/** With one connection, every statement but the first waits for another caller's to end. */
async function serve(connect, connections = 1) {
  const store = await connect(DATABASE_URL, connections, namespace);
  const batches = [];
  const users = defineLoader({
    name: 'users',
    fetch: (ids) => (batches.push(ids), store.usersByIds(ids)),
    key: (user) => user.id,
  });
  // Drizzle's builder is returned as it is, and starts only when the executor awaits it.
  const read = ({ id }) => store.usersByIds([id]);
  const write = (_, { id }) => store.addNote(id);
  const schema = createSchema({
    typeDefs: `
      type Query { rentals: [Rental!]! }
      type Mutation { add(id: Int!): [Row!]!, put(id: Int!): [Row!]! }
      type Rental { owner: Row, guests: [Row!]!, hosts: [Row!]!, notes: [Row!]! }
      type Row { id: Int!, statement: String!, xid: String! }`,
    resolvers: {
      Query: { rentals: () => [1, 2, 3].map((id) => ({ id })) },
      Mutation: { add: write, put: write },
      Rental: {
        owner: users.field(({ id }) => id),
        guests: read,
        hosts: read,
        notes: ({ id }) => store.addNote(id),
      },
    },
  });
  const findings = [];
  const monitor = useMonitor({ onFinding: (finding) => findings.push(finding) });
  const { url, close } = await listen(createYoga({ schema, plugins: [...sluice(), monitor] }));
  onTestFinished(() => close().then(store.close));
  return { batches, findings, ask: (query) => post(url, query) };
}

/** The row's id, and every comment in the statement as Postgres received it. */
const seen = ({ id, statement }) => [id, ...(statement.match(/\/\*.*?\*\//g) ?? [])];
const byField = (field, operation) =>
  `/*graphql_field='${field}',graphql_operation='${operation}'*/`;
const byLoader = (operation) =>
  `/*graphql_field='Rental.owner',graphql_loader='users',graphql_operation='${operation}'*/`;

describe.skipIf(!DATABASE_URL)('SQL tags', () => {
  let admin;

  beforeAll(async () => {
    process.env.PGOPTIONS = `-c search_path=${namespace}`;
    admin = new Client(DATABASE_URL);
    await admin.connect();
    await admin.query(`
      create schema ${namespace};
      create view users as
        select id, current_query() as statement, txid_current()::text as xid
        from generate_series(1, 3) as id;
      create table notes (
        id int, statement text default current_query(), xid text default txid_current()::text)`);
  });

  afterAll(async () => {
    await admin.query(`drop schema ${namespace} cascade`);
    await admin.end();
  });

  describe.each(Object.entries({ drizzle, kysely, prisma, sequelize, typeorm }))(
    'through %s',
    (_, connect) => {
      test('name the loader of a batch', async () => {
        const { ask, batches } = await serve(connect, 5);
        const { data } = await ask('query Owners { rentals { owner { id statement xid } } }');
        const owners = data.rentals.map(({ owner }) => owner);
        expect(owners.map(seen)).toEqual([1, 2, 3].map((id) => [id, byLoader('Owners')]));
        expect([batches, new Set(owners.map(({ xid }) => xid)).size]).toEqual([[[1, 2, 3]], 1]);
      });

      test('name the caller that waited for a busy pool', async () => {
        const { ask, batches } = await serve(connect);
        const names = ['A', 'B', 'C'];
        const results = await Promise.all(
          names.map((name) =>
            ask(`query ${name} { rentals { guests { ...row } owner { ...row } hosts { ...row } } }
            fragment row on Row { id statement }`),
          ),
        );
        expect(
          results.map(({ data }) =>
            data.rentals.map(({ guests, owner, hosts }) => [...guests, owner, ...hosts].map(seen)),
          ),
        ).toEqual(
          names.map((name) =>
            [1, 2, 3].map((id) => [
              [id, byField('Rental.guests', name)],
              [id, byLoader(name)],
              [id, byField('Rental.hosts', name)],
            ]),
          ),
        );
        expect(batches).toEqual(names.map(() => [1, 2, 3]));
      });

      test('let the monitor count statements, also in transactions', async () => {
        const { ask, findings } = await serve(connect);
        await ask('{ rentals { owner { id } guests { id } notes { id } } }');
        const found = () => findings.filter(({ kind }) => kind === 'n+1');
        await vi.waitUntil(() => found().length >= 2);
        // A transaction is its two statements, between BEGIN and COMMIT.
        expect(Object.fromEntries(found().map(({ field, calls }) => [field, calls]))).toEqual({
          'Rental.guests': 3,
          'Rental.notes': 12,
        });
      });

      test('name the resolver in transactions that take turns on one connection', async () => {
        const { ask } = await serve(connect);
        const fields = ['add', 'put', 'add', 'put'];
        const results = await Promise.all(
          fields.map((field, id) =>
            ask(`mutation M${id} { rows: ${field}(id: ${id}) { id statement xid } }`),
          ),
        );
        for (const [id, { data }] of results.entries()) {
          const comment = byField(`Mutation.${fields[id]}`, `M${id}`);
          expect(data.rows.map(seen)).toEqual([
            [id, comment],
            [1, comment],
          ]);
          expect(data.rows[1].xid).toBe(data.rows[0].xid);
        }
      });
    },
  );
});
