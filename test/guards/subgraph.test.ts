import { buildSubgraphSchema } from '@apollo/subgraph';
import { stitchingDirectives } from '@graphql-tools/stitching-directives';
import { buildSchema, graphql, parse, print } from 'graphql';
import { useGuards } from 'graphql-sluice/guards';
import { describe, expect, test, vi } from 'vitest';
import { breadthFirstHost, slowOn } from '../support/hosts.ts';
import { as, context, faultsOf, isAdmin, serve } from './support.ts';

// What is between « and » is defined for an admin alone.
const TYPES = `
  «directive @audit on FIELD_DEFINITION»
  directive @access(role: Role «, sudo: Boolean», note: String) on FIELD_DEFINITION
  type Query {
    "Finds one."
    user(role: Role«! = GHOST», filter: Filter = { name: "a" «, banned: true» } «, all: Boolean»): User
    things: [Thing] «@audit» @tag(name: "vault")
    «"The gold." vault: Vault»
  }
  «extend type Query { ledger: Ledger }»
  «type Mutation { wipe: Int }»
  «type Ledger { total: Int }»
  «interface Audited { id: ID! }»
  union Thing = User «| Vault»
  enum Role { GUEST «GHOST» }
  input Filter { name: String «, banned: Boolean» }
  «type Vault @key(fields: "id") { id: ID!, gold: Int }»
  type User «implements Audited» @key(fields: "id") «@key(fields: "ssn") @key(fields: "id org { taxCode }")» {
    id: ID!
    «ssn: String»
    org: Org
    a: Int «@access(role: GHOST)»
    b: Int @access(role: GUEST «, sudo: true»)
    c: Int «@access(note: "same as ssn")»
    favourite: Product @provides(fields: "name« margin»")
  }
  type Org { name: String «, taxCode: String» }
  extend type Product @key(fields: "upc") {
    upc: ID! @external
    name: String @external
    weight: Int @external
    «margin: Int @external»
    «volume: Int @external»
    shipping: Int @requires(fields: "weight« margin»")
    «storage: Int @requires(fields: "volume")»
    rebate: Int «@requires(fields: "margin")»
  }`;

const LINK = `extend schema
  @link(url: "https://specs.apollo.dev/federation/v2.5", import: [$ "@external", "@tag", "@composeDirective"])
  «@link(url: "https://example.test/audit/v1.0", import: ["@audit"]) @composeDirective(name: "@audit")»`;

const STYLES = {
  'Federation 1': TYPES,
  'Federation 2': LINK.replace('$', '"@key", "@requires", "@provides",') + TYPES,
  'Federation 2 with other names':
    LINK.replace('$', '{ name: "@key", as: "@primary" }, { name: "@provides", as: "@gives" },') +
    TYPES.replaceAll('@key', '@primary')
      .replaceAll('@provides', '@gives')
      .replaceAll('@requires', '@federation__requires'),
};

const hiding = (coordinates) => ({
  visible: Object.fromEntries(coordinates.split(/\s+/).map((one) => [one, isAdmin])),
});
const OPTIONS =
  hiding(`@audit @access(sudo:) Role.GHOST Filter.banned Query.user(all:) Vault Audited
  Query.ledger Mutation User.ssn Org.taxCode Product.margin Product.storage`);

const whole = (text) => text.replace(/[«»]/g, '');
const shown = (text) => text.replace(/«[^»]*»/g, '');
const subgraph = (text, resolvers = {}) =>
  buildSubgraphSchema([{ typeDefs: parse(text), resolvers }]);
/** Some versions of Apollo print root fields that they refuse to be given. */
const rebuild = (sdl) => subgraph(sdl.replace(/ _(service|entities)\b/g, ' $1'));
const start = (host, schema, options = OPTIONS) =>
  host.start({ schema, context, plugins: [useGuards(options)] });

const SDL = '{ _service { sdl } }';
const sdlOf = async (schema) => (await graphql({ schema, source: SDL })).data._service.sdl;
/** Apollo has a printer of its own, and its own order. */
const definitionsOf = (sdl) => parse(sdl).definitions.map(print).toSorted();

const ENTITIES = `query ($all: [_Any!]!) { _entities(representations: $all) { __typename } }`;
const entities = (server, viewer, ...all) =>
  server.execute(ENTITIES, as(viewer, { variables: { all } }));

describe.each(slowOn(breadthFirstHost))('on $name', (host) => {
  describe.each(Object.entries(STYLES))('%s', (_, text) => {
    test('the SDL is that of a subgraph that never had the hidden members', async () => {
      const schema = subgraph(whole(text));
      const server = start(host, schema);
      const sdlFor = async (viewer) => (await server.execute(SDL, as(viewer))).data._service.sdl;
      const sdl = await sdlFor('guest');
      expect(definitionsOf(sdl)).toEqual(definitionsOf(await sdlOf(subgraph(shown(text)))));
      expect(() => rebuild(sdl)).not.toThrow();
      expect(await sdlFor('admin')).toBe(await sdlOf(schema));
      expect(await sdlFor('guest')).toBe(sdl);
    });

    test('aliases and fragments get the same', async () => {
      const { data } = await start(host, subgraph(whole(text))).execute(
        '{ _service { sdl } s: _service { ...F } } fragment F on _Service { text: sdl }',
        as('guest'),
      );
      expect(data.s.text).toBe(data._service.sdl);
      expect(data.s.text).not.toContain('Vault');
    });

    test('a hidden entity is as one that is not defined', async () => {
      const __resolveReference = vi.fn();
      const server = start(host, subgraph(whole(text), { Vault: { __resolveReference } }));
      const without = host.start({ schema: subgraph(shown(text)) });
      const vault = { __typename: 'Vault', id: 1 };
      expect(await entities(server, 'guest', vault)).toEqual(
        await entities(without, 'guest', vault),
      );
      expect(__resolveReference).not.toHaveBeenCalled();
      const union = '{ __type(name: "_Entity") { possibleTypes { name } } }';
      expect(await server.execute(union, as('guest'))).toEqual(await without.execute(union));
    });

    test('a gateway may still find an entity by a key that its viewer cannot see', async () => {
      const __resolveReference = ({ ssn }) => (ssn === '1' ? {} : null);
      const server = start(host, subgraph(whole(text), { User: { __resolveReference } }));
      expect(await entities(server, 'guest', { __typename: 'User', ssn: '1' })).toEqual({
        data: { _entities: [{ __typename: 'User' }] },
      });
    });
  });

  test('an entity interface does not name the hidden type that it resolves to', async () => {
    const schema = subgraph(
      `extend schema @link(url: "https://specs.apollo.dev/federation/v2.5", import: ["@key"])
      type Query { a: Int }
      interface Media @key(fields: "id") { id: ID! }
      type Book implements Media @key(fields: "id") { id: ID! }
      type Dossier implements Media @key(fields: "id") { id: ID! }`,
      {
        Media: {
          __resolveReference: ({ id }) => ({ id }),
          __resolveType: ({ id }) => (id === 1 ? 'Book' : 'Dossier'),
        },
      },
    );
    const all = [1, 2].map((id) => ({ __typename: 'Media', id }));
    const result = await entities(start(host, schema, hiding('Dossier')), 'guest', ...all);
    expect(result.data._entities).toEqual([{ __typename: 'Book' }, null]);
    expect(faultsOf(result)).toEqual(['_entities.1 FORBIDDEN']);
  });

  test.each([
    'Product.upc',
    'Product.shipping',
    'User.id',
    'User',
    'Product',
    'Product.*',
    'Org',
    'Query._entities',
  ])('the SDL stays a valid subgraph without %s', async (coordinate) => {
    for (const text of Object.values(STYLES)) {
      const server = start(host, subgraph(whole(text)), hiding(coordinate));
      const { data } = await server.execute(SDL, as('guest'));
      expect(() => rebuild(data._service.sdl)).not.toThrow();
    }
  });

  test("stitching's _sdl is filtered too", async () => {
    const text = `${stitchingDirectives().allStitchingDirectivesTypeDefs}
      type Query {
        _sdl: String!
        users(ids: [ID!]!): [User] @merge(keyField: "id")
        byNumber(numbers: [ID!]!): [User] «@merge(keyField: "ssn")»
      }
      type User @key(selectionSet: "{ id }") {
        id: ID!
        «ssn: String»
        age: Int @computed(selectionSet: "{ id« ssn» }")
      }`;
    const typeDefs = whole(text);
    const resolvers = { Query: { _sdl: async () => typeDefs } };
    const server = serve(host, { typeDefs, resolvers }, hiding('User.ssn'));
    const { data } = await server.execute('{ _sdl }', as('guest'));
    expect(data._sdl).toBe(print(parse(shown(text))));
    expect(() => buildSchema(data._sdl)).not.toThrow();
    expect(await server.execute('{ _sdl }', as('admin'))).toEqual({ data: { _sdl: typeDefs } });
  });

  test('an SDL that cannot be parsed is withheld', async () => {
    const definition = {
      typeDefs: 'type Query { _sdl: String, gold: Int }',
      resolvers: { Query: { _sdl: () => 'gold {' } },
    };
    const result = await serve(host, definition, hiding('Query.gold')).execute('{ _sdl }');
    expect(result.data).toEqual({ _sdl: null });
    expect(JSON.stringify(result)).not.toContain('gold');
  });
});
