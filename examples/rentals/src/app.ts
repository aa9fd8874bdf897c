import { useApolloTracing, useLoaders } from 'graphql-sluice';
import { createPubSub, createYoga, type Plugin, type YogaServerInstance } from 'graphql-yoga';
import { createContext, type Context, type Events } from './context.ts';
import type { Database } from './database.ts';
import { schema, toId } from './schema.ts';

export const SAMPLE_QUERY =
  '{ rentals(first: 100) { nodes { owner { name } bookings { guest { name } } } } }';

export interface AppOptions {
  database: Database;
  batching?: boolean;
}

export function createApp({
  database,
  batching = true,
}: AppOptions): YogaServerInstance<object, Context> {
  const events: Events = createPubSub();
  return createYoga<object, Context>({
    schema,
    context: ({ request }) =>
      createContext(database, events, toId(request.headers.get('x-user-id'))),
    graphiql: { defaultQuery: SAMPLE_QUERY },
    plugins: [useLoaders({ enabled: batching }), useApolloTracing(), useStatementCount()],
  });
}

/** Puts `extensions.sqlStatements` in each response. */
function useStatementCount(): Plugin<Context> {
  return {
    onExecute: ({ args }) => ({
      onExecuteDone({ result, setResult }) {
        if (Symbol.asyncIterator in result) return;
        const sqlStatements = args.contextValue.statements.count;
        setResult({ ...result, extensions: { sqlStatements, ...result.extensions } });
      },
    }),
  };
}
