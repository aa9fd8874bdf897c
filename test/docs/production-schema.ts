// The reader's own `schema.ts`, for the server in docs/production.md.
import { trace } from '@opentelemetry/api';
import { defineLoader } from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import type { Pool } from 'pg';

const typeDefs = `
  type Query { rentals(first: Int = 3): [Rental], pid: Int, locked(key: Int!): Boolean, stuck: Int, breakSpan: Int }
  type Subscription { once: Int }
  type Rental { statement: String, price: Int, turn: Int, self: Rental }`;

export function schemaFor(pool: Pool) {
  const valueOf = async (sql: string, ...values: unknown[]) =>
    (await pool.query(`select ${sql} as value`, values)).rows[0].value;
  const statements = defineLoader({
    name: 'statements',
    fetch: (ids: readonly number[]) =>
      valueOf('array_fill(current_query(), array[$1::int])', ids.length),
  });
  let turns = 0;
  const Query = {
    rentals: () => [{ id: 1 }, { id: 2 }, { id: 3 }],
    pid: () => valueOf('pg_backend_pid()'),
    locked: (_: unknown, { key }: { key: number }) =>
      valueOf('pg_advisory_xact_lock_shared($1) is not null', key),
    stuck: () => new Promise(() => {}),
    breakSpan() {
      const span = trace.getActiveSpan()!;
      span.end = () => {
        throw new Error('The span broke.');
      };
    },
  };
  const Rental = {
    statement: statements.field(({ id }: { id: number }) => id),
    price: () => valueOf('1'),
    turn: () => ++turns,
  };
  const once = {
    async *subscribe() {
      yield { once: 1 };
      await new Promise(() => {});
    },
  };
  return createSchema({ typeDefs, resolvers: { Query, Rental, Subscription: { once } } });
}
