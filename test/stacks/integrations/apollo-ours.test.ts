import { makeExecutableSchema } from '@graphql-tools/schema';
import { buildSchema } from 'graphql';
import {
  defineLoader,
  logContext,
  useBreadthFirst,
  useGuards,
  useLimits,
  useLoaders,
  useLogContext,
  useTimeout,
} from 'graphql-sluice';
import { withSluice } from 'graphql-sluice/apollo';
import { describe, expect, test, vi } from 'vitest';
import { resolversFor, serve, typeDefs, versions } from './apollo-support.ts';

const TYPE = '__type(name: "Query") { fields { name } }';
const base = () => [useBreadthFirst(), useLoaders()];
const codesOf = ({ status, body }) => [status, ...body.errors.map((one) => one.extensions.code)];

describe.each(versions)('Apollo Server $version', (apollo) => {
  test('loads in one batch', async () => {
    const { ask, batches } = await serve(apollo, {}, base());
    await ask('{ books { author { name } } }');
    expect(batches).toEqual([[0, 1, 2]]);
  });

  test('asks cache control once for a column of properties or loads', async () => {
    const restrict = vi.fn();
    const counting = {
      requestDidStart: async ({ overallCachePolicy }) =>
        void Object.assign(overallCachePolicy, { restrict }),
    };
    const { ask } = await serve(apollo, { plugins: [counting] }, base());
    await ask('{ books(first: 50) { id author { name } } }');
    expect(restrict).toHaveBeenCalledTimes(4);
  });

  test('calls a field hook once on a schema that a plain Apollo Server has used', async () => {
    const schema = makeExecutableSchema({ typeDefs, resolvers: resolversFor() });
    const willResolveField = vi.fn();
    const executionDidStart = async () => ({ willResolveField });
    const options = () => ({
      schema,
      plugins: [{ requestDidStart: async () => ({ executionDidStart }) }],
    });
    const ours = await serve(apollo, options(), base());
    const alone = await serve(apollo, options(), undefined);
    for (const { ask } of [ours, alone, ours]) {
      willResolveField.mockClear();
      await ask('{ books { id } }');
      expect(willResolveField).toHaveBeenCalledTimes(4);
    }
  });

  test.each([
    ['ours', base],
    ['graphql-js', () => []],
  ])('ends a field hook once, with the timeout, on %s', async (_, executor) => {
    let arrive;
    const late = new Promise((resolve) => (arrive = resolve));
    const resolvers = { Query: { slow: () => late, things: () => [late] } };
    const schema = makeExecutableSchema({ typeDefs, resolvers });
    const ended = [];
    const willResolveField =
      ({ info }) =>
      (error) =>
        ended.push([info.fieldName, error instanceof Error]);
    const executionDidStart = async () => ({ willResolveField });
    const plugins = [{ requestDidStart: async () => ({ executionDidStart }) }];
    const ms = ({ name }) => (name === 'Late' ? 300 : 60_000);
    const { ask } = await serve(apollo, { schema, plugins }, [...executor(), useTimeout({ ms })]);
    // This warms the server up, so that both fields start before the deadline.
    await ask('{ __typename }');
    await ask('query Late { slow things { __typename } }');
    const both = [
      ['slow', true],
      ['things', true],
    ];
    expect(ended).toEqual(both);
    arrive(null);
    await ask('{ __typename }');
    expect(ended).toEqual(both);
  });

  test('limits refuse with 400, and too many tokens before Apollo parses', async () => {
    const parsingDidStart = vi.fn(async () => {});
    const plugins = [{ requestDidStart: async () => ({ parsingDidStart }) }];
    const enabled = ({ request }) => !request.headers.has('x-trusted');
    const limits = useLimits({ maxTokens: 30, maxDepth: 2, enabled });
    const { ask } = await serve(apollo, { plugins }, [...base(), limits]);
    const long = `{ ${'root '.repeat(40)}}`;
    expect(codesOf(await ask(long))).toEqual([400, 'DOCUMENT_TOO_LARGE']);
    expect(codesOf(await ask(`{ ${'nope '.repeat(5000)}`))).toEqual([400, 'DOCUMENT_TOO_LARGE']);
    expect(parsingDidStart).not.toHaveBeenCalled();
    expect((await ask(long, { 'x-trusted': '1' })).status).toBe(200);
    expect(codesOf(await ask(long))).toEqual([400, 'DOCUMENT_TOO_LARGE']);
    expect((await ask('{ books { author { name } } }')).status).toBe(400);
  });

  test.each([{}, { introspection: false, hideSchemaDetailsFromClientErrors: true }])(
    'what guards hide looks like what does not exist, with %o',
    async (options) => {
      const guards = () => useGuards({ visible: { 'Query.secret': ({ isAdmin }) => isAdmin } });
      const context = async ({ req }) => ({ isAdmin: 'x-admin' in req.headers });
      const { ask, send } = await serve(apollo, options, [...base(), guards()], context);
      const schema = buildSchema(typeDefs.replace('secret: Int,', ''));
      const without = await serve(apollo, { ...options, schema }, undefined);
      const admin = { 'x-admin': '1' };
      expect((await ask('{ secret }', admin)).body).toEqual({ data: { secret: 42 } });
      for (const query of [
        '{ secret }',
        '{ secrets }',
        '{ secret { id } }',
        '{ secret nope }',
        { query: 'query A { secret }', operationName: 'B' },
      ]) {
        const [ours, theirs] = [await ask(query), await without.ask(query)];
        expect([ours.status, ours.body]).toEqual([theirs.status, theirs.body]);
      }
      const get = { headers: { 'apollo-require-preflight': '1' } };
      const named = '?query=mutation A{touch} query B{secret}&operationName=A';
      expect((await send(named, get)).body).toEqual((await without.send(named, get)).body);
      const [hidden, missing] = [await ask(`{ secret ${TYPE} }`), await ask(`{ sacred ${TYPE} }`)];
      expect(JSON.stringify(hidden.body).replace('secret', 'sacred')).toBe(
        JSON.stringify(missing.body),
      );
      const fields = await ask(`{ ${TYPE} }`);
      expect(JSON.stringify(fields.body)).not.toContain('secret');
      expect(codesOf(await ask('{ secrets }', admin))).toEqual([400, 'GRAPHQL_VALIDATION_FAILED']);
    },
  );

  test('an invalid document does not run because a plugin dropped its errors', async () => {
    const dropping = { onValidate: () => (done) => done.setResult([]) };
    const touch = vi.fn();
    const options = { resolvers: { Mutation: { touch } } };
    const { ask } = await serve(apollo, options, [...base(), dropping]);
    expect((await ask('mutation { touch nope }')).status).toBe(400);
    expect(touch).not.toHaveBeenCalled();
  });

  test('headers reach the log context, and the operations of a batch share an id', async () => {
    const viewer = (_, _args, context) => {
      const { clientName, requestId } = logContext();
      return `${clientName} ${Object.keys(context).length} ${requestId}`;
    };
    const options = { resolvers: { Query: { viewer } }, allowBatchedHttpRequests: true };
    const { ask } = await serve(apollo, options, [...base(), useLogContext()]);
    const query = '{ viewer }';
    const { body } = await ask([{ query }, { query }], { 'apollographql-client-name': 'ios' });
    expect(body[0].data.viewer).toMatch(/^ios 0 \w/);
    expect(body[1]).toEqual(body[0]);
  });

  test.each(['req', 'res'])('a disconnect aborts, with `%s` in the context', async (name) => {
    let signal;
    const fetch = (_, batch) => new Promise(() => ({ signal } = batch));
    const loader = defineLoader({ name: 'slow', fetch });
    const options = { resolvers: { Query: { slow: () => loader.load(1) } } };
    const { ask } = await serve(apollo, options, base(), async (http) => ({ [name]: http[name] }));
    const client = new AbortController();
    const asked = ask('{ slow }', {}, client.signal).catch(() => {});
    await vi.waitUntil(() => signal);
    expect(signal.aborted).toBe(false);
    client.abort();
    await asked;
    await vi.waitUntil(() => signal.aborted);
  });

  test("shows a plugin's options the request", async () => {
    const enabled = vi.fn(() => true);
    const { ask } = await serve(apollo, {}, [useLogContext({ enabled })]);
    await ask('{ root }', { 'x-team': 'a' });
    const [{ request }] = enabled.mock.lastCall;
    expect([request.method, request.clone().headers.get('x-team')]).toEqual(['POST', 'a']);
  });

  test('runs an operation that has no HTTP request', async () => {
    const { server } = await serve(apollo, {}, [...base(), useLogContext()]);
    const { body } = await server.executeOperation({ query: '{ unhinted }' });
    expect(body.singleResult.data).toEqual({ unhinted: 1 });
  });

  test('says at start-up that it cannot deliver incrementally', async () => {
    const logger = { ...console, warn: vi.fn() };
    const schema = buildSchema('directive @defer on INLINE_FRAGMENT type Query { a: Int }');
    const options = { schema, logger, legacyExperimentalExecuteIncrementally: () => {} };
    const { ask } = await serve(apollo, options, base());
    expect(logger.warn).toHaveBeenCalledWith(expect.stringContaining('in one piece'));
    expect((await ask('{ ... @defer { a } }')).body).toEqual({ data: { a: null } });
  });

  test('runs nothing if its plugin was left out', async () => {
    const server = new apollo.Server({ ...withSluice({ typeDefs }, base()), plugins: [] });
    const { body } = await server.executeOperation({ query: '{ root }' });
    await server.stop();
    expect(body.singleResult.errors[0].message).toContain('did not reach Apollo Server');
  });
});

test('refuses a gateway, and options without a schema', () => {
  expect(() => withSluice({ gateway: {} }, base())).toThrow('in the subgraphs');
  expect(() => withSluice({}, base())).toThrow('needs `schema` or `typeDefs`');
  expect(() => withSluice({ typeDefs })).toThrow('array of plugins');
});
