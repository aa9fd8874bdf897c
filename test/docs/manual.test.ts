import { randomUUID } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { json } from 'node:stream/consumers';
import { useLimits, useLogContext } from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { Redis } from 'ioredis';
import { expect, onTestFinished, test, vi } from 'vitest';
import { gate, range } from '../support/async.ts';
import { clientOf, isGraphql17, yogaHost } from '../support/hosts.ts';
import { listen } from '../support/http.ts';
import { isFullMatrix } from '../support/matrix.ts';
import { codeBlocks, extract, typeErrorsIn } from './extract.ts';

const blocks = ['README.md', 'docs/recipes.md']
  .flatMap((path) => codeBlocks(readFileSync(path, 'utf8')))
  .filter(({ language }) => language === 'ts');
const files = Object.fromEntries(blocks.map(({ text }, at) => [`${at}.ts`, text]));
const extracted = extract('manual', files);

/** Everything that the code blocks of these pages export. */
const manual = {};
for (const file of Object.keys(files)) Object.assign(manual, await import(join(extracted, file)));

function serve(directive, plugins, price = ({ id }) => id * 10) {
  const cached = directive.includes('@cached') ? '@cached(seconds: 60)' : '';
  const schema = createSchema({
    typeDefs: `${directive}
      type Query { rentals(first: Int = 2): [Rental] }
      type Rental { id: Int, price(currency: String): Int ${cached} }`,
    resolvers: {
      Query: { rentals: (_, { first }) => range(first).map((id) => ({ id })) },
      Rental: { price },
    },
  });
  return yogaHost.start({ schema, plugins });
}

test("the README's server answers", async () => {
  expect(
    (await clientOf(manual.yoga).execute('{ rentals { owner { name } } }')).data.rentals,
  ).toEqual([{ owner: { name: 'User 1' } }, { owner: { name: 'User 2' } }]);
});

test.skipIf(!process.env.REDIS_URL)('two servers share a cached field', async () => {
  const redis = new Redis(process.env.REDIS_URL, { keyPrefix: randomUUID() });
  onTestFinished(() => redis.disconnect());
  const price = vi.fn(({ id }) => id * 10);
  const ask = (args) =>
    serve(manual.cachedDirective, [manual.useFieldCache(redis)], price).execute(
      `{ rentals { price${args} } }`,
    );
  const priced = { data: { rentals: [{ price: 10 }, { price: 20 }] } };
  expect([await ask(''), await ask('')]).toEqual([priced, priced]);
  expect(price).toHaveBeenCalledTimes(2);
  await ask('(currency: "EUR")');
  expect(price).toHaveBeenCalledTimes(4);
  expect(await redis.ttl('["Rental.price","1",{}]')).toBeGreaterThan(0);
});

test('only the field with @profile is logged', async () => {
  const log = vi.fn();
  const server = serve(manual.profileDirective, [useLogContext(), manual.useProfile(log)]);
  const query = '{ rentals(first: 1) { a: price @profile b: price } }';
  await server.execute(query);
  await server.execute(query, { headers: { 'x-profile': '1' } });
  expect(log.mock.calls).toMatchObject([
    [{ field: 'Rental.price', path: 'rentals.0.a', waitMs: 0 }],
  ]);
});

test('a persisted query is cacheable, and its refusal is not', async () => {
  const operations = new Map([['Top', 'query ($n: Int) { rentals(first: $n) { id } }']]);
  const { yoga } = serve('', [
    ...manual.useCachedOperations(operations, 60),
    useLimits({ maxComplexity: 10 }),
  ]);
  const get = (n) => yoga.fetch(`http://localhost/graphql?id=Top&variables={"n":${n}}`);
  const [fair, dear] = [await get(1), await get(100)];
  expect([fair.headers.get('cache-control'), await fair.json()]).toEqual([
    'public, max-age=60',
    { data: { rentals: [{ id: 1 }] } },
  ]);
  expect([
    dear.headers.get('cache-control'),
    (await dear.json()).errors[0].extensions.code,
  ]).toEqual([null, 'MAX_COMPLEXITY_EXCEEDED']);
});

test('the collector gets the trace, and the client does not', async () => {
  const received = gate();
  const { address } = await listen(async (request, response) => {
    const body = await json(request);
    response.end(() => received.open(body));
  });
  const result = await serve('', [manual.useTraceCollector(`http://${address}`, 1)]).execute(
    '{ rentals(first: 1) { id } }',
  );
  expect(result).toEqual({ data: { rentals: [{ id: 1 }] } });
  const { signature, trace } = await received.opened;
  expect([signature, trace.execution.resolvers.length]).toEqual(['{rentals(first:_){id}}', 2]);
});

test.runIf(isFullMatrix && !isGraphql17)(
  'that code compiles in strict mode',
  { timeout: 180_000 },
  async () => {
    expect(await typeErrorsIn(extracted)).toBe('');
  },
);

test('every link in the manual leads somewhere', () => {
  const pages = [
    'README.md',
    'CONTRIBUTING.md',
    ...readdirSync('docs')
      .filter((name) => name.endsWith('.md'))
      .map((name) => `docs/${name}`),
  ];
  const anchorsOf = (page) =>
    [...readFileSync(page, 'utf8').matchAll(/^#+ (.+)$/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = pages.flatMap((page) =>
    [...readFileSync(page, 'utf8').matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)]
      .filter(([, path, anchor]) => {
        const target = path ? join(dirname(page), path) : page;
        return !existsSync(target) || (anchor !== '' && !anchorsOf(target).includes(anchor));
      })
      .map(([link]) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});
