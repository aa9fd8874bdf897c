import { Readable } from 'node:stream';
import { createSchema } from 'graphql-yoga';
import { useMonitor } from 'graphql-sluice/monitor';
import { describe, expect, test, vi } from 'vitest';
import { range } from '../support/async.ts';
import { envelopHost, hosts } from '../support/hosts.ts';
import { serve, startSdk } from './sdk.ts';

const QUERY = 'mutation ($value: Any) { keep(value: $value) }';

function start(host, keep = (_value) => true) {
  const sdk = startSdk();
  const schema = createSchema({
    typeDefs: 'scalar Any type Query { a: Int } type Mutation { keep(value: Any): Boolean }',
    resolvers: { Mutation: { keep: (_, { value }) => keep(value) } },
  });
  const plugins = [useMonitor({ onError: sdk.complain })];
  return { sdk, server: serve(host, sdk, schema, { variables: true, plugins }) };
}

const variablesIn = (sdk) => sdk.one('mutation').attributes['graphql.variables'];

test.each(hosts.filter((host) => host !== envelopHost))(
  'an upload is a placeholder on $name, and the resolver can still read it',
  async (host) => {
    const { sdk, server } = start(host, async (file) => (await file.text()).length === 2 ** 22);
    const body = new FormData();
    body.set('operations', JSON.stringify({ query: QUERY, variables: { value: null } }));
    body.set('map', '{"0":["variables.value"]}');
    body.set('0', new File(['x'.repeat(2 ** 22)], 'secret.txt'));
    const request = new Request('http://localhost/graphql', { method: 'POST', body });
    const response = await server.yoga.fetch(request.url, {
      method: 'POST',
      headers: Object.fromEntries(request.headers),
      body: Buffer.from(await request.arrayBuffer()),
    });
    expect(await response.json()).toEqual({ data: { keep: true } });
    expect(variablesIn(sdk)).toBe('{"value":"[File]"}');
  },
);

describe.each(hosts)('on $name', (host) => {
  test.each([
    ['small', { a: [1.5, null, true, {}, []], 'b"': 'é\n' }],
    ['a huge string', 'x"'.repeat(1e6)],
    ['a huge key', { ['k'.repeat(1e6)]: 1 }],
    ['a long list', range(1e5)],
    ['a wide object', Object.fromEntries(range(1e4).map((at) => [`k${at}`, at]))],
  ])('JSON that is %s is recorded up to the cut', async (_, value) => {
    const { sdk, server } = start(host);
    await server.execute(QUERY, { variables: { value } });
    expect(variablesIn(sdk)).toBe(JSON.stringify({ value }).slice(0, 16_384));
  });

  test.each([
    ['a huge value is redacted', 'x'.repeat(1e5), 'No _.'],
    ['too much to search has no message', range(2e5).map(() => ['x']), undefined],
  ])('in an error, %s', async (_, value, message) => {
    const { sdk, server } = start(host, (given) => new Error(`No ${given}.`));
    await server.execute(QUERY, { variables: { value } });
    expect(sdk.one('mutation').status.message).toBe(message);
  });
});

describe('a variable that did not come as JSON', () => {
  async function recorded(value) {
    const { sdk, server } = start(envelopHost);
    expect(await server.execute(QUERY, { variables: { value } })).toEqual({ data: { keep: true } });
    return variablesIn(sdk);
  }

  const cyclic = { list: [] };
  cyclic.list.push(cyclic);
  const shared = { a: 1 };

  test.each([
    ['a Buffer', Buffer.alloc(2 ** 25), '[Buffer]'],
    ['a typed array', new Uint8Array(2 ** 25), '[Uint8Array]'],
    ['an ArrayBuffer', new ArrayBuffer(8), '[ArrayBuffer]'],
    ['a File', new File(['bytes'], 'a.txt'), '[File]'],
    ['a Blob', new Blob(['bytes']), '[Blob]'],
    ['a stream', Readable.from(['bytes']), '[Readable]'],
    ['a web stream', new ReadableStream(), '[ReadableStream]'],
    ['a promise', { upload: Promise.resolve('bytes') }, { upload: '[Promise]' }],
    ['a BigInt', 2n ** 64n, '18446744073709551616'],
    ['a Date', new Date(0), '1970-01-01T00:00:00.000Z'],
    ['undefined', { a: undefined, b: [undefined, NaN] }, { b: [null, null] }],
    ['a cycle', cyclic, { list: ['[Circular]'] }],
    ['one object twice', [shared, shared], [shared, shared]],
  ])('may be %s', async (_, value, shown) => {
    expect(JSON.parse(await recorded(value))).toEqual({ value: shown });
  });

  test('has no toJSON called', async () => {
    const toJSON = vi.fn();
    class Upload {
      toJSON = toJSON;
    }
    expect(await recorded([new Upload(), { toJSON }])).toBe(
      '{"value":["[Upload]",{"toJSON":"[Function]"}]}',
    );
    expect(toJSON).not.toHaveBeenCalled();
  });

  test('may be deeper than the stack', async () => {
    expect(await recorded(range(1e5).reduce((a) => ({ a }), {}))).toContain('{"a":"[Too deep]"}');
  });

  test('may have more paths than can be walked', async () => {
    expect(await recorded(range(60).reduce((a) => ({ a, b: a }), {}))).toHaveLength(16_384);
  });

  test('is not read past the cut', async () => {
    const get = vi.fn();
    await recorded(['x'.repeat(20_000), Object.defineProperty({}, 'a', { get, enumerable: true })]);
    expect(get).not.toHaveBeenCalled();
  });
});
