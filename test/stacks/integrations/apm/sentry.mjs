// Prints Sentry's spans in the form that dd-trace prints its own.
import * as Sentry from '@sentry/node';

const client = Sentry.init({
  dsn: `http://key@${new URL(process.env.MOCK_URL).host}/1`,
  transport: () => ({ send: async () => ({}), flush: async () => true }),
  defaultIntegrations: false,
  integrations: [
    Sentry.graphqlIntegration({ ignoreResolveSpans: false, useOperationNameForRootSpan: false }),
  ],
  sendClientReports: false,
  spotlight: false,
  traceLifecycle: 'static',
  tracesSampleRate: 1,
});
const spans = [];
client.on('spanEnd', (span) => {
  const { name, span_id, parent_span_id, status } = Sentry.spanToJSON(span);
  spans.push({ name, span_id, parent_id: parent_span_id, error: status === 'error' });
});

const { runAll } = await import('./servers.mjs');
await runAll((name, task) => Sentry.startSpan({ name }, () => task()));
console.log(JSON.stringify({ traces: [spans] }));
