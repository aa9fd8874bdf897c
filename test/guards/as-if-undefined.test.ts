import * as fc from 'fast-check';
import { buildClientSchema, getIntrospectionQuery, printSchema, validateSchema } from 'graphql';
import { useGuards } from 'graphql-sluice/guards';
import { createSchema, createYoga } from 'graphql-yoga';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { clientOf, envelopHost, hosts } from '../support/hosts.ts';
import { runs } from '../support/matrix.ts';
import { as, context, isAdmin, no, serve, yes } from './support.ts';

// What is between « and » is defined for an admin alone.
const SDL = `
  «directive @audit(level: Int) on FIELD»
  directive @trim«(secretly: Boolean)» on FIELD
  scalar Even
  type Query {
    user(role: Role, filter: Filter, even: Even «, sudo: Boolean, key: Key»): User
    node: Node
    things: [Thing]
    «vault: Vault»
    «open(key: Key!): Int»
  }
  «type Mutation { wipe(all: Boolean): Int }»
  interface Node { id: ID «, origin: String» }
  union Thing = User «| Vault»
  type User implements Node { id: ID, name: String «, origin: String, names: [String], ledger: Ledger» }
  «type Vault implements Node { id: ID, origin: String, gold: Int }»
  «type Ledger { total: Float }»
  «input Key { code: String!, hint: String }»
  enum Role { GUEST «, GHOST» }
  input Filter { name: String, role: Role «, named: Boolean» }`;

const HIDDEN = `@audit @trim(secretly:) Query.user(sudo:) Key.code Vault Mutation Node.origin
  User.names User.ledger Role.GHOST Filter.named`.split(/\s+/);
const visible = Object.fromEntries(HIDDEN.map((coordinate) => [coordinate, isAdmin]));

const parseEven = (value) => {
  if (Number(value) % 2 !== 0) throw new TypeError('Odd.');
  return value;
};
const definitionFor = (viewer) => ({
  typeDefs: SDL.replace(viewer === 'admin' ? /[«»]/g : /«[^»]*»/g, ''),
  resolvers: {
    Query: { user: (_, args) => ({ id: 1, name: JSON.stringify(args) }) },
    Even: { parseValue: parseEven, parseLiteral: (node) => parseEven(node.value) },
  },
});

const pick = (words) => fc.constantFrom(...words.split(/\s*;\s*/));
const some = (words, minLength) => fc.uniqueArray(pick(words), { minLength, maxLength: 2 });
const userField = fc
  .tuple(
    some(
      `role: GUEST; role: GHOST; role: GHOS; role: "GHOST"; sudo: true; sud: 1; key: {}; even: 3;
       filter: { name: "a" }; filter: { named: true }; filter: { namd: 1 }; filter: $f`,
      0,
    ),
    some(
      `id; name; names; nams; origin; ledger; ledger { totl }; id @audit; id @audi;
       id @trim(secretly: true); ... on Vault { id }; ...Missing; id: names`,
      1,
    ),
  )
  .map(([args, fields]) => `user${args.length ? `(${args})` : ''} { ${fields} }`);
const otherField = pick(`vault { gold }; vault; vaul; open; node { gold }; node { origin };
  node { ... on Vaul { id } }; things { id }; things { ... on Vault { gol } }; __typename;
  __type(name: "Vault") { name }; __type(name: "Role") { enumValues { name } }`);
const filters = [{}, { named: true }, { namd: 1 }, { role: 'GHOST' }, { role: 'GHOS' }];
const requests = fc.oneof(
  {
    weight: 1,
    arbitrary: pick(
      'mutation { wipe }; mutation { wip }; mutation { wipe(al: true) }; query ($k: Key) { __typename }; query ($k: Ke) { __typename }',
    ).map((query) => ({ query })),
  },
  {
    weight: 4,
    arbitrary: fc.constantFrom(...filters).map((f) => ({
      query: 'query ($f: Filter) { user(filter: $f) { name } }',
      variables: { f },
    })),
  },
  {
    weight: 15,
    arbitrary: fc
      .array(fc.oneof(userField, otherField), { minLength: 1, maxLength: 2 })
      .map((fields) => ({
        query: `query ${fields.join().includes('$f') ? '($f: Filter)' : ''} { ${fields} }`,
      })),
  },
);

const maskingYoga = {
  name: 'Yoga with masking, status included',
  start(options) {
    const { post } = clientOf(createYoga({ logging: false, ...options }));
    return {
      async execute(query, { variables, headers }) {
        const accept = 'application/graphql-response+json';
        const response = await post({ query, variables }, { headers: { accept, ...headers } });
        return { status: response.status, ...(await response.json()) };
      },
    };
  },
};

describe.each([...hosts, maskingYoga])('on $name', (host) => {
  const start = () => ({
    guarded: serve(host, definitionFor('admin'), { visible }),
    plain: Object.fromEntries(
      ['admin', 'guest'].map((viewer) => [
        viewer,
        host.start({ schema: createSchema(definitionFor(viewer)), context }),
      ]),
    ),
  });

  test('each viewer gets the answer of a server that defines only what they see', async () => {
    const { guarded, plain } = start();
    // graphql-jit logs a mutation that meets no mutation type.
    const log = vi.spyOn(console, 'error').mockImplementation(() => {});
    onTestFinished(() => log.mockRestore());
    const viewers = fc.shuffledSubarray(['admin', 'guest'], { minLength: 2 });
    await fc.assert(
      fc.asyncProperty(requests, viewers, async ({ query, variables }, order) => {
        for (const viewer of order) {
          const options = as(viewer, { variables });
          expect(await guarded.execute(query, options)).toEqual(
            await plain[viewer].execute(query, options),
          );
        }
      }),
      { seed: 8, numRuns: runs(120) },
    );
  });

  test('and the same introspection', async () => {
    const { guarded, plain } = start();
    for (const viewer of ['admin', 'guest']) {
      const [ours, theirs] = await Promise.all(
        [guarded, plain[viewer]].map((server) =>
          server.execute(getIntrospectionQuery(), as(viewer)),
        ),
      );
      expect(ours).toEqual(theirs);
    }
  });
});

async function shownBy(typeDefs, hidden) {
  const rules = Object.fromEntries(hidden.map((coordinate) => [coordinate, no]));
  const plugins = [useGuards({ visible: { ...rules, 'Query.ok': yes } })];
  const server = envelopHost.start({ schema: createSchema({ typeDefs }), plugins });
  return buildClientSchema((await server.execute(getIntrospectionQuery())).data);
}

const ZOO = `
  type Query { ok: Int, pet(by: By): Pet, found: Found }
  interface Pet { name(short: Boolean): String, kind: Kind }
  type Cat implements Pet { name(short: Boolean): String, kind: Kind }
  type Dog implements Pet { name(short: Boolean): String, kind: Kind, friend(kind: Kind!): Cat }
  union Found = Cat | Dog
  enum Kind { WILD, TAME }
  input By { kind: Kind! = WILD, or: By }
  type Orphan { id: ID }`;

test('whatever is hidden, what is left is a valid schema', async () => {
  const coordinates = `Query.pet Query.pet(by:) Query.found Pet Pet.name Pet.name(short:) Pet.* Cat
    Cat.name Cat.kind Cat.* Dog Dog.name(short:) Dog.friend(kind:) Found Kind Kind.WILD Kind.TAME By
    By.kind By.or Orphan.id`.split(/\s+/);
  await fc.assert(
    fc.asyncProperty(fc.subarray(coordinates, { maxLength: 5 }), async (hidden) => {
      const schema = await shownBy(ZOO, hidden);
      expect(validateSchema(schema)).toEqual([]);
      for (const name of hidden) expect(schema.getType(name)).toBeUndefined();
    }),
    { seed: 8, numRuns: runs(100) },
  );
});

test("one type's hidden field leaves its interface, and stays on the other types", async () => {
  const schema = await shownBy(ZOO, ['Cat.name']);
  const fieldsOf = (name) => Object.keys(schema.getType(name).getFields());
  expect(['Pet', 'Cat', 'Dog'].map(fieldsOf)).toEqual([
    ['kind'],
    ['kind'],
    ['name', 'kind', 'friend'],
  ]);
});

test('a type that is emptied takes nothing from its interface', async () => {
  const schema = await shownBy(ZOO, ['Cat.*']);
  expect(schema.getType('Cat')).toBeUndefined();
  expect(Object.keys(schema.getType('Pet').getFields())).toEqual(['name', 'kind']);
});

test('types that only hidden fields lead to go, and those that nothing led to stay', async () => {
  expect(printSchema(await shownBy(ZOO, ['Query.*'])).replace(/\s+/g, ' ')).toBe(
    'type Query { ok: Int } type Orphan { id: ID }',
  );
});

test('a viewer may be left with no field at all', async () => {
  const server = serve(envelopHost, { typeDefs: ZOO }, { visible: { Query: no } });
  const { errors } = await server.execute('{ ok }');
  expect(errors[0].message).toBe('Cannot query field "ok" on type "Query".');
});
