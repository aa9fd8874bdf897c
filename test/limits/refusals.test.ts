import { AsyncLocalStorage } from 'node:async_hooks';
import { getIntrospectionQuery } from 'graphql';
import { useLimits } from 'graphql-sluice/limits';
import { describe, expect, test, vi } from 'vitest';
import { collect } from '../support/async.ts';
import { hosts } from '../support/hosts.ts';
import { aliased, codesOf, nested, schemaOf, social } from './fixtures.ts';

const FRIENDS = 'query ($n: Int) { users(first: $n) { friends(first: $n) { id } } }';

describe.each(hosts)('on $name', (host) => {
  function start(options = {}, { schema, calls } = social()) {
    return { calls, ...host.start({ schema, plugins: [useLimits(options)] }) };
  }

  test.each([
    ['depth', 'maxDepth', 'MAX_DEPTH_EXCEEDED', 3, 'id'],
    ['complexity', 'maxComplexity', 'MAX_COMPLEXITY_EXCEEDED', 12, 'query'],
    ['nodes', 'maxNodes', 'MAX_NODES_EXCEEDED', 8, 'users'],
    ['aliases', 'maxAliases', 'MAX_ALIASES_EXCEEDED', 2, 'x:'],
  ])('%s passes at its limit and is refused above it', async (name, option, code, figure, at) => {
    const query =
      'query { users(first: 2) { friends(first: 3) { id } } x: me { y: name __typename } }';
    const passed = await start({ [option]: figure }).execute(query);
    expect(passed).toEqual({ data: expect.anything() });

    const server = start({ [option]: figure - 1 });
    const { data, errors } = await server.execute(query);
    expect(data).toBeUndefined();
    expect(server.calls).toEqual([]);
    expect(errors).toMatchObject([
      {
        message: expect.stringContaining(`of ${figure}, but the limit is ${figure - 1}.`),
        locations: [{ line: 1, column: query.indexOf(at) + 1 }],
        extensions: { code, [name]: figure, [option]: figure - 1 },
      },
    ]);
  });

  test('the defaults, and Infinity', async () => {
    const dear = { variables: { n: 1000 } };
    expect(codesOf(await start().execute(nested(20)))).toBeUndefined();
    expect(codesOf(await start().execute(nested(21)))).toEqual(['MAX_DEPTH_EXCEEDED']);
    expect((await start().execute(FRIENDS, dear)).errors[0].extensions).toMatchObject({
      complexity: 1_001_001,
      maxComplexity: 100_000,
    });
    const open = start({ maxDepth: Infinity, maxComplexity: Infinity });
    expect(codesOf(await open.execute(nested(50)))).toBeUndefined();
    expect(codesOf(await open.execute(FRIENDS, dear))).toBeUndefined();
  });

  test('each request of one document is judged by its own variables', async () => {
    const server = start();
    const refused = [];
    for (const n of [2, 1000, 2, 1000]) {
      refused.push('errors' in (await server.execute(FRIENDS, { variables: { n } })));
    }
    expect(refused).toEqual([false, true, false, true]);
  });

  test('a limit may depend on the operation', async () => {
    const server = start({ maxDepth: ({ request }) => Number(request.headers.get('x-depth')) });
    const ask = (depth) => server.execute(nested(4), { headers: { 'x-depth': depth } });
    expect(codesOf(await ask('4'))).toBeUndefined();
    expect(codesOf(await ask('3'))).toEqual(['MAX_DEPTH_EXCEEDED']);
  });

  test.each([NaN, undefined])('a limit that comes out as %s refuses', async (limit) => {
    const onError = vi.fn();
    const server = start({ maxComplexity: () => limit, onError });
    expect(codesOf(await server.execute('{ me { id } }'))).toEqual(['MAX_COMPLEXITY_EXCEEDED']);
    expect(onError.mock.calls[0][0].message).toMatch(/"maxComplexity" must return a number/);
  });

  test.each([
    ['returns NaN', () => NaN],
    ['throws', ({ args }) => args.page.size],
  ])('a complexity function that %s refuses', async (_, complexity) => {
    const onError = vi.fn();
    const resolve = vi.fn();
    const schema = schemaOf('type Query { a: Int }', {
      Query: { a: { resolve, extensions: { complexity } } },
    });
    const result = await start({ onError }, { schema }).execute('{ a }');
    expect(codesOf(result)).toEqual(['MAX_COMPLEXITY_EXCEEDED']);
    expect(resolve).not.toHaveBeenCalled();
    expect(onError).toHaveBeenCalledExactlyOnceWith(expect.any(TypeError));
  });

  test('mutations and subscriptions are judged before they start', async () => {
    const server = start({ maxDepth: 2, report: true });
    const mutated = await server.execute('mutation { rename(name: "B") { best { id } } }');
    const events = await collect(server.stream('subscription { joined { best { id } } }'));
    expect([mutated, ...events].flatMap(codesOf)).toEqual(Array(2).fill('MAX_DEPTH_EXCEEDED'));
    expect(server.calls).toEqual([]);
    expect(await collect(server.stream('subscription { joined { id } }'))).toMatchObject([
      { data: { joined: { id: '1' } }, extensions: { cost: { depth: 2 } } },
    ]);
  });

  test('requireOneSlicingArgument', async () => {
    const schema = schemaOf(`type Query {
      strict(first: Int, last: Int): [Int] @listSize(slicingArguments: ["first", "last"])
      preset(first: Int = 10, last: Int): [Int] @listSize(slicingArguments: ["first", "last"])
      loose(first: Int, last: Int): [Int]
        @listSize(slicingArguments: ["first", "last"], requireOneSlicingArgument: false) }`);
    const server = start({}, { schema });
    const either = 'query ($f: Int, $l: Int) { strict(first: $f, last: $l) }';
    const ask = async (query, variables = {}) =>
      codesOf(await server.execute(query, { variables }));
    expect(await ask(either)).toEqual(['ONE_SLICING_ARGUMENT_REQUIRED']);
    expect(await ask(either, { f: 1, l: 1 })).toEqual(['ONE_SLICING_ARGUMENT_REQUIRED']);
    expect(await ask(either, { f: 1, l: null })).toBeUndefined();
    expect(
      await ask('{ preset a: preset(last: 5) loose b: loose(first: 1, last: 1) }'),
    ).toBeUndefined();
  });

  test('measure mode only tells onReject', async () => {
    const onReject = vi.fn();
    const server = start({ mode: 'measure', maxDepth: 2, maxComplexity: 2, onReject });
    expect(await server.execute(`query Deep ${nested(3)}`)).toEqual({ data: expect.anything() });
    await server.execute(nested(2));
    expect(onReject).toHaveBeenCalledOnce();
    const [error, operation, cost] = onReject.mock.calls[0];
    expect(error.extensions).toMatchObject({ code: 'MAX_DEPTH_EXCEEDED', depth: 3 });
    expect(operation.name).toBe('Deep');
    expect(cost).toEqual({ depth: 3, complexity: 3, nodes: 0, aliases: 0 });
  });

  test('an onReject that throws changes no answer', async () => {
    const onError = vi.fn();
    const server = start({
      maxDepth: 1,
      onError,
      onReject: () => Promise.reject(new Error('log')),
    });
    expect(codesOf(await server.execute(nested(2)))).toEqual(['MAX_DEPTH_EXCEEDED']);
    expect(onError).toHaveBeenCalledExactlyOnceWith(new Error('log'));
  });

  test('report adds the figures, also to a refusal', async () => {
    const server = start({ maxComplexity: 10, report: ({ variables }) => variables.n > 1 });
    const ask = async (n) => (await server.execute(FRIENDS, { variables: { n } })).extensions;
    expect(await ask(1)).toBeUndefined();
    expect(await ask(2)).toEqual({ cost: { depth: 3, complexity: 7, nodes: 6, aliases: 0 } });
    expect(await ask(3)).toMatchObject({ cost: { complexity: 13 } });
  });

  test('enabled turns it off, wholly or for one operation', async () => {
    expect(codesOf(await start({ enabled: false }).execute(nested(30)))).toBeUndefined();
    const server = start({ enabled: ({ name }) => name !== 'Report' });
    expect(codesOf(await server.execute(`query Report ${nested(30)}`))).toBeUndefined();
    expect(codesOf(await server.execute(nested(30)))).toEqual(['MAX_DEPTH_EXCEEDED']);
  });

  test.each([
    ['{ me { id }', {}],
    ['{ me { best { best { nope } } } }', {}],
    ['{ me { ...F } } fragment F on User { best { ...F } }', {}],
    ['{ me { ...Missing } }', {}],
    [FRIENDS, { variables: { n: 'many' } }],
    [FRIENDS, { variables: { n: 2 ** 40 } }],
    ['query ($t: String!) { echo(text: $t) me { best { id } } }', {}],
    ['query ($r: Role) { users(role: $r) { best { id } } }', { variables: { r: 'KING' } }],
    ['query ($s: Boolean!) { me @skip(if: $s) { best { id } } }', { variables: { s: 'yes' } }],
    ['subscription ($n: Int) { joined { friends(first: $n) { id } } }', { variables: { n: 'x' } }],
    ['query A { me { best { id } } } query B { me { id } }', {}],
    ['query A { me { best { id } } }', { operationName: 'B' }],
  ])('what is invalid gets the usual errors: %s %j', async (query, options) => {
    const onReject = vi.fn();
    const usual = await collect(host.start(social()).stream(query, options));
    expect(usual[0].errors).not.toHaveLength(0);
    expect(await collect(start({ maxDepth: 2, onReject }).stream(query, options))).toEqual(usual);
    expect(onReject).not.toHaveBeenCalled();
  });

  test('a null that only one argument rejects stays an error of that field', async () => {
    const query = 'query ($t: String = "a") { echo(text: $t) me { id } }';
    const options = { variables: { t: null } };
    const usual = await host.start(social()).execute(query, options);
    expect(await start().execute(query, options)).toEqual(usual);
  });

  test('alone, it enters no async context', async () => {
    const run = vi.spyOn(AsyncLocalStorage.prototype, 'run');
    await start({}).execute(nested(3));
    expect(run).not.toHaveBeenCalled();
    run.mockRestore();
  });

  describe('introspection', () => {
    const tightest = { maxDepth: 0, maxComplexity: 0, maxNodes: 0, maxAliases: 0, maxTokens: 1 };
    const everything = {
      specifiedByUrl: true,
      directiveIsRepeatable: true,
      schemaDescription: true,
      inputValueDeprecation: true,
      oneOf: true,
    };

    test.each([{}, everything])('the standard query passes any limits: %j', async (options) => {
      const server = start({ ...tightest, leafWeight: 1e9, defaultListSize: 1e9 });
      const { data, errors } = await server.execute(getIntrospectionQuery(options));
      expect(errors).toBeUndefined();
      expect(data.__schema.queryType.name).toBe('Query');
    });

    test.each([
      `query IntrospectionQuery ${nested(3)}`,
      '{ __schema: me { best { id } } }',
      '{ __typename: me { best { id } } }',
      '{ __schema { queryType { name } } me { best { id } } }',
      '{ ...__schema } fragment __schema on Query { me { best { id } } }',
    ])('no name earns an exemption: %s', async (query) => {
      expect(codesOf(await start({ maxDepth: 2 }).execute(query))).toEqual(['MAX_DEPTH_EXCEEDED']);
    });

    const full = getIntrospectionQuery().replace(
      'query IntrospectionQuery',
      'fragment All on Query',
    );
    const schemaFields = full.replace(
      /fragment All on Query {\s*__schema {([^]*?)}\s*}\s*fragment/,
      'fragment All on __Schema {$1} fragment',
    );

    test.each([
      ['ALIASES', `{ ${aliased(31, '__schema { types { name } }')} }`],
      ['ALIASES', `{ __schema { types { ${aliased(31, 'name')} } } }`],
      ['COMPLEXITY', `{ ${aliased(5, '__schema { ...All }')} } ${schemaFields}`],
      ['DEPTH', `{ __type(name: "User") { ${'ofType { '.repeat(29)}name${' }'.repeat(29)} } }`],
    ])('has a bound of its own on %s', async (figure, query) => {
      const result = await start().execute(query);
      expect(codesOf(result)).toEqual([`MAX_${figure}_EXCEEDED`]);
      expect(result.errors[0].message).toContain('introspection');
      const introspection = { maxDepth: 31, maxComplexity: Infinity, maxAliases: 31 };
      expect(codesOf(await start({ introspection }).execute(query))).toBeUndefined();
    });

    test('is multiplied by the lists above it', async () => {
      const schema = schemaOf('type Query { roots(first: Int): [Query] }');
      const result = await start({}, { schema }).execute(`{ roots(first: 50) { ...All } } ${full}`);
      expect(codesOf(result)).toEqual(['MAX_COMPLEXITY_EXCEEDED']);
    });
  });

  test('a wrong annotation stops the server from starting', () => {
    const schema = schemaOf('type Query { a: Int @cost(weight: "much") }');
    expect(() => start({}, { schema })).toThrow(/@cost of "Query.a"/);
  });
});

test.each([
  [{ maxDept: 3 }, /no option "maxDept".*"maxDepth"/],
  [{ maxDepth: NaN }, /"maxDepth" must be a number/],
  [{ maxComplexity: '100' }, /"maxComplexity" must be a number/],
  [{ maxTokens: () => 5 }, /"maxTokens" must be a whole number/],
  [{ mode: 'warn' }, /"enforce" or "measure"/],
  [{ sizeArguments: 'first' }, /an array of argument names/],
  [{ introspection: { depth: 3 } }, /introspection has no option "depth"/],
  [{ budget: { key: () => 'a' } }, /"limiter" must be a limiter/],
  [{ budget: { limiter: { consume() {} } } }, /"key" must be a function/],
])('bad options throw at once: %j', (options, message) => {
  expect(() => useLimits(options)).toThrow(message);
});
