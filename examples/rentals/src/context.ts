import type { PubSub } from 'graphql-yoga';
import type { Database } from './database.ts';
import type { Booking } from './rows.ts';

export type Events = PubSub<{ booked: [Booking] }>;

export interface Context {
  /** The `x-user-id` header. A real server would check a token. */
  readonly viewerId: number | undefined;
  readonly database: Database;
  readonly events: Events;
  /** How many statements this operation has run. A shared fetch counts for its first caller. */
  readonly statements: { count: number };
  sql<Row>(text: string, ...values: unknown[]): Promise<Row[]>;
}

export function createContext(database: Database, events: Events, viewerId?: number): Context {
  const statements = { count: 0 };
  return {
    viewerId,
    database,
    events,
    statements,
    async sql<Row>(text: string, ...values: unknown[]) {
      statements.count++;
      return (await database.query(text, values)).rows as Row[];
    },
  };
}
