// Sends the spans of useOpenTelemetry() to MOCK_URL, through the SDK that the argument names.
import { createRequire, registerHooks } from 'node:module';
import { pathToFileURL } from 'node:url';

const require = createRequire(import.meta.url);

const VENDORS = {
  async datadog() {
    const tracer = require('dd-trace').init({ flushInterval: 0 });
    tracer.use('graphql', false);
    new tracer.TracerProvider().register();
    return { inSpan: (name, task) => tracer.trace(name, () => task()) };
  },
  /** As in a project that installs the version of the API that dd-trace asks for. */
  async datadogWithOneApi() {
    const parentURL = pathToFileURL(require.resolve('dd-trace')).href;
    registerHooks({
      resolve: (name, from, next) =>
        next(name, name === '@opentelemetry/api' ? { ...from, parentURL } : from),
    });
    return VENDORS.datadog();
  },
  async sentry() {
    const Sentry = await import('@sentry/node');
    Sentry.init({
      dsn: `http://key@${new URL(process.env.MOCK_URL).host}/1`,
      enableOpenTelemetrySetup: true,
      defaultIntegrations: false,
      sendClientReports: false,
      spotlight: false,
      tracesSampleRate: 1,
    });
    return { inSpan: (name, task) => Sentry.startSpan({ name }, task), flush: Sentry.flush };
  },
};

const { inSpan, flush } = await VENDORS[process.argv[2]]();
const { createSchema, createYoga } = await import('graphql-yoga');
const { defineLoader, useBreadthFirst, useLoaders } = await import('../../../../dist/index.js');
const { useOpenTelemetry } = await import('../../../../dist/opentelemetry.js');

const fetch = async (ids) => inSpan('select', () => ids.map((id) => `User ${id}`));
const schema = createSchema({
  typeDefs: 'type Query { rentals: [Rental] } type Rental { owner: String, broken: Int }',
  resolvers: {
    Query: { rentals: () => [{ id: 1 }, { id: 2 }] },
    Rental: {
      owner: defineLoader({ name: 'users', fetch }).field(({ id }) => id),
      broken: () => Promise.reject(new Error('It broke.')),
    },
  },
});
const plugins = [useBreadthFirst(), useLoaders(), useOpenTelemetry()];
const yoga = createYoga({ schema, plugins, logging: false });
await inSpan('request', async () =>
  yoga.fetch('http://localhost/graphql?query={rentals{owner broken}}'),
);
await flush?.();
// The test ends this process once the mock has the spans.
process.stdin.resume();
