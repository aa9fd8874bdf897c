// Each test runs Apollo Server alone and with withSluice(), and expects the same of both.
import { createHash } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import responseCache from '@apollo/server-plugin-response-cache';
import { buildSubgraphSchema } from '@apollo/subgraph';
import { Report, Trace } from '@apollo/usage-reporting-protobuf';
import { GraphQLError, parse, responsePathAsArray } from 'graphql';
import { useBreadthFirst, useLoaders } from 'graphql-sluice';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { serve, versions } from './apollo-support.ts';
import { listen } from './support.ts';

const executors = [
  { executor: 'ours', plugins: () => [useBreadthFirst(), useLoaders()] },
  { executor: 'graphql-js', plugins: () => [useLoaders()] },
];
const setups = versions.flatMap((apollo) => executors.map((one) => ({ ...apollo, ...one })));

const REQUESTS = [
  '{ books { id author { name } } }',
  '{ books { id } fails }',
  '{ teapot }',
  '{ nope, books { idd } }',
  '{ books {',
  '{ __schema { queryType { name } } }',
  'mutation { touch }',
  'subscription { touch }',
  { query: 'query ($n: Int!) { books(first: $n) { id } }', variables: { n: 'x' } },
  { query: 'query ($n: Int!) { books(first: $n) { id } }' },
  { query: 'query A { root }', operationName: 'B' },
  { query: '' },
  [{ query: '{ books { price } }' }, { query: '{ books { author { name } } }' }],
];

const HINTS = {
  '{ books { id } }': 'max-age=100, public',
  '{ books { price } }': 'max-age=30, public',
  '{ books(first: 0) { price } }': 'max-age=100, public',
  '{ books { promised } }': 'max-age=20, public',
  '{ books { note } }': 'max-age=100, private',
  '{ books { author { name } } }': 'max-age=50, public',
  '{ books { cover { url } } }': 'no-store',
  '{ books { hinted(from: 0) { url } } }': 'max-age=68, public',
  '{ books { hinted(from: 1) { url } } }': 'no-store',
  '{ books { method(from: 0) { url } } }': 'max-age=68, public',
  '{ books { method(from: 1) { url } } }': 'no-store',
  '{ books(first: 1) { mixed { url } } }': 'max-age=70, public',
  '{ books { mixed { url } } }': 'no-store',
  '{ things { ... on Book { id } } }': 'max-age=90, public',
  '{ books { id } root }': 'no-store',
};

const namesIn = ({ responseName, index, child }) =>
  [responseName ?? index, ...child.map(namesIn).toSorted()].join(' ');

describe.each(setups)('Apollo Server $version on $executor', (setup) => {
  /** `use` gets a function that starts the server. Returns what `use` returned for both. */
  async function same(use) {
    const alone = await use((options = {}, context) => serve(setup, options, undefined, context));
    const ours = await use((options = {}, context) =>
      serve(setup, options, setup.plugins(), context),
    );
    expect(ours).toEqual(alone);
    return ours;
  }

  async function expectSameAnswers(options, requests) {
    await same(async (start) => {
      const { ask } = await start(options);
      const answers = [];
      // The second time, Apollo has the document in its store.
      for (const request of [...requests, ...requests]) answers.push(await ask(request));
      return answers;
    });
  }

  test.each([
    { allowBatchedHttpRequests: true },
    { introspection: false, hideSchemaDetailsFromClientErrors: true, documentStore: null },
    { formatError: (formatted, error) => ({ ...formatted, kind: error.constructor.name }) },
    { rootValue: ({ kind }) => ({ root: kind.length }), parseOptions: { maxTokens: 9 } },
    { fieldResolver: () => 7 },
    { validationRules: [(at) => ({ Argument: () => at.reportError(new GraphQLError('No.')) })] },
  ])('gives the same bodies, statuses and headers with %o', async (options) => {
    await expectSameAnswers(options, REQUESTS);
  });

  test('keeps the stack trace of a resolver', async () => {
    const [first] = await same(async (start) => {
      const { ask } = await start({ includeStacktraceInErrorResponses: true });
      return (await ask('{ fails }')).body.errors[0].extensions.stacktrace.slice(0, 2);
    });
    expect(first).toBe('Error: It broke.');
  });

  test('computes the same cache policy', async () => {
    const policies = await same(async (start) => {
      const { ask } = await start();
      const found = {};
      for (const query in HINTS) found[query] = (await ask(query)).headers['cache-control'];
      return found;
    });
    expect(policies).toEqual(HINTS);
  });

  test('serves from the response cache', async () => {
    const ages = await same(async (start) => {
      const { ask } = await start({ plugins: [responseCache()] });
      const queries = ['{ books { price } }', '{ books { price } }', '{ root }', '{ root }'];
      const cached = [];
      for (const query of queries) cached.push('age' in (await ask(query)).headers);
      return cached;
    });
    expect(ages).toEqual([false, true, false, false]);
  });

  test.each(['options', 'addPlugin'])('calls the hooks of a plugin from %s', async (way) => {
    const { fields } = await same(async (start) => {
      const [hooks, fields] = [[], []];
      const note = (name, next) => async () => (hooks.push(name), next);
      const willResolveField =
        ({ info }) =>
        (error, value) =>
          fields.push(`${responsePathAsArray(info.path)} ${error?.message ?? typeof value}`);
      const listener = {
        executionDidStart: note('execute', { willResolveField, executionDidEnd: note('executed') }),
        parsingDidStart: note('parse', note('parsed')),
        validationDidStart: note('validate', note('validated')),
        didResolveSource: note('source'),
        didResolveOperation: note('operation'),
        didEncounterErrors: note('errors'),
        willSendResponse: note('send'),
      };
      class Plugin {
        #listener = listener;
        #stops = { drainServer: note('drain'), serverWillStop: note('stop') };
        async serverWillStart() {
          return this.#stops;
        }
        async requestDidStart() {
          return this.#listener;
        }
      }
      const started = vi.spyOn(setup.Server.prototype, 'start');
      started.mockImplementation(function () {
        started.mockRestore();
        if (way === 'addPlugin') this.addPlugin(new Plugin());
        return this.start();
      });
      const { ask, server } = await start({ plugins: way === 'options' ? [new Plugin()] : [] });
      for (const request of [...REQUESTS.slice(0, 5), REQUESTS[0]]) await ask(request);
      await server.stop();
      return { hooks, fields: fields.toSorted() };
    });
    expect(fields).toContain('books,2,author,name string');
    expect(fields).toContain('fails It broke.');
  });

  test('gives resolvers the same context', async () => {
    class Context {
      req = 'mine';
      describe() {
        return `${this.req} ${Object.keys(this)}`;
      }
    }
    const body = await same(async (start) => {
      const { ask } = await start({}, async () => new Context());
      return (await ask('{ viewer }')).body;
    });
    expect(body).toEqual({ data: { viewer: 'mine req' } });
  });

  test('takes persisted queries and GET, and shows the landing page', async () => {
    const query = '{ books { price } }';
    const sha256Hash = createHash('sha256').update(query).digest('hex');
    const extensions = { persistedQuery: { version: 1, sha256Hash } };
    const statuses = await same(async (start) => {
      const { ask, send } = await start();
      const headers = { 'apollo-require-preflight': '1' };
      const page = await send('', { headers: { accept: 'text/html' } });
      return [
        { status: page.status, type: page.headers['content-type'] },
        await ask({ extensions }),
        await ask({ query, extensions }),
        await send(`?extensions=${JSON.stringify(extensions)}`, { headers }),
        await send('?query=mutation{touch}', { headers }),
      ];
    });
    expect(statuses.map(({ status }) => status)).toEqual([200, 200, 200, 200, 405]);
  });

  test('traces a subgraph inline, and takes the hints of its entities', async () => {
    const typeDefs = parse(`
      type Query { me: User }
      type User @key(fields: "id") { id: Int!, name: String }`);
    const __resolveReference = async ({ id }, _, info) => {
      info.cacheControl.setCacheHint({ maxAge: 10 });
      return { id, name: `User ${id}` };
    };
    const query = `{ _entities(representations: [{ __typename: "User", id: 1 }]) {
      ... on User { id name } } }`;
    const { trace } = await same(async (start) => {
      const schema = buildSubgraphSchema({ typeDefs, resolvers: { User: { __resolveReference } } });
      const { ask } = await start({ schema, logger: { ...console, info() {} } });
      const { body } = await ask(query, { 'apollo-federation-include-trace': 'ftv1' });
      const { root } = Trace.decode(Buffer.from(body.extensions.ftv1, 'base64'));
      return { trace: namesIn(root), data: body.data, untraced: await ask(query) };
    });
    expect(trace).toMatch(/_entities.*id.*name/);
  });

  test('reports the same usage and schema', async () => {
    // Schema reporting waits a random time before its first report.
    const random = vi.spyOn(Math, 'random').mockReturnValue(0);
    onTestFinished(() => random.mockRestore());
    const { counts } = await same(async (start) => {
      const received = {};
      const mock = await listen(async (request, response) => {
        received[request.url.includes('traces') ? 'usage' : 'schema'] = await buffer(request);
        const reportSchema = { __typename: 'ReportSchemaResponse', inSeconds: 600 };
        response.end(JSON.stringify({ data: { reportSchema } }));
      });
      const endpointUrl = mock.url;
      const { ask, server } = await start({
        apollo: { key: 'service:mock:key', graphRef: 'mock@test' },
        logger: { ...console, info() {}, debug() {} },
        plugins: [
          setup.ApolloServerPluginUsageReporting({ endpointUrl, sendTraces: false }),
          setup.ApolloServerPluginSchemaReporting({ endpointUrl }),
        ],
      });
      await ask(REQUESTS[0]);
      await vi.waitUntil(() => received.schema);
      await server.stop();
      await mock.close();
      const { header, tracesPerQuery } = Report.decode(gunzipSync(received.usage));
      const { perTypeStat } = Object.values(tracesPerQuery)[0].statsWithContext[0];
      return {
        ids: [
          header.executableSchemaId,
          JSON.parse(received.schema).variables.report.coreSchemaHash,
        ],
        counts: Object.values(perTypeStat)
          .flatMap(({ perFieldStat }) => Object.entries(perFieldStat))
          .map(([name, stat]) => `${name} ${stat.observedExecutionCount}`)
          .toSorted(),
      };
    });
    expect(counts).toEqual(['author 3', 'books 1', 'id 3', 'name 3']);
  });
});
