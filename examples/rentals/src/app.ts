import { createPubSub, createYoga, type Plugin, type YogaServerInstance } from 'graphql-yoga';
import { createContext, type Context, type Events } from './context.ts';
import type { Database } from './database.ts';
import { createPlugins, type PluginSettings } from './plugins.ts';
import { schema, toId } from './schema.ts';

export const SAMPLE_QUERY =
  '{ rentals(first: 100) { nodes { owner { name } bookings { guest { name } } } } }';

interface AppOptions extends PluginSettings {
  database: Database;
  morePlugins?: Plugin[];
}

export function createApp({
  database,
  morePlugins = [],
  ...settings
}: AppOptions): YogaServerInstance<object, Context> {
  const events: Events = createPubSub();
  return createYoga<object, Context>({
    schema,
    context: ({ request }) =>
      createContext(database, events, toId(request.headers.get('x-user-id'))),
    logging: settings.log ? 'warn' : false,
    graphiql: { defaultQuery: SAMPLE_QUERY },
    plugins: [...createPlugins(settings), useStatementCount(), ...morePlugins],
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
