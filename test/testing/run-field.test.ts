import { useExtendContext } from '@envelop/core';
import { useDeferStream } from '@graphql-yoga/plugin-defer-stream';
import { lazy, useApolloTracing, useLoaders } from 'graphql-sluice';
import { useGuards } from 'graphql-sluice/guards';
import { rescueFrom, useInstrumentation, useRescue } from 'graphql-sluice/instrumentation';
import { useLimits } from 'graphql-sluice/limits';
import { logContext, useLogContext } from 'graphql-sluice/log-context';
import { createHarness } from 'graphql-sluice/testing';
import { useTimeout } from 'graphql-sluice/timeout';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test, vi } from 'vitest';
import { never, range, turn } from '../support/async.ts';
import { isGraphql17 } from '../support/hosts.ts';
import { recordingLoader } from '../support/loaders.ts';

class NotFound extends Error {}

function setUp(plugins = [], context = undefined) {
  const users = recordingLoader('users');
  const userName = vi.fn((user) => user.name);
  const schema = createSchema({
    typeDefs: `
      interface Node { id: ID! }
      enum Unit { METRES, FEET }
      input Range { from: Int = 1, to: Int! }
      union Result = Rental | User
      type Query { echo(unit: Unit = FEET, range: Range, ids: [ID!], size: Int! = 3): String }
      type Mutation { save: String }
      type Subscription { listed: Rental }
      type Rental implements Node {
        id: ID!, title: String, unit: Unit, owner: User, guests: [User], grid: [[Int]]
        price(nights: Int!): Int, best: Result, log: String
      }
      type User implements Node { id: ID!, name: String }`,
    resolvers: {
      Unit: { METRES: 'm', FEET: 'ft' },
      Query: { echo: (_, args) => JSON.stringify(args) },
      Mutation: { save: (_, __, ___, info) => info.operation.operation },
      Subscription: { listed: { subscribe: never, resolve: (event) => event.rental } },
      Rental: {
        owner: users.field((rental) => rental.ownerId),
        price: (rental, { nights }, { discount = 0 }) => rental.rate * nights - discount,
        log: () => logContext().field,
      },
      User: { name: userName },
    },
  });
  const harness = createHarness({ schema, plugins: [useLoaders(), ...plugins], context });
  return { ...harness, users, userName };
}

describe('the value', () => {
  test('of a loader field is the row, and nothing below it runs', async () => {
    const { runField, users, userName } = setUp();
    expect(await runField('Rental.owner', { ownerId: 7 })).toEqual({ id: 7, name: 'users 7' });
    expect(users.batches).toEqual([[7]]);
    expect(userName).not.toHaveBeenCalled();
  });

  test.each([
    ['a property', 'title', 'Loft', 'Loft'],
    ['a missing property', 'title', undefined, null],
    ['a method', 'title', async () => 'Loft', 'Loft'],
    ['a lazy value', 'title', () => lazy(() => 'Loft'), 'Loft'],
    ['an enum, not serialised', 'unit', 'm', 'm'],
    ['a union', 'best', { __typename: 'User', id: 1 }, { __typename: 'User', id: 1 }],
    ['a list of promises', 'guests', () => [turn({ id: 1 }), undefined], [{ id: 1 }, null]],
    ['an iterator', 'guests', () => [{ id: 1 }].values(), [{ id: 1 }]],
    ['nested lists', 'grid', () => [turn(new Set([1, turn(2)])), null], [[1, 2], null]],
  ])('of %s', async (_, name, property, expected) => {
    expect(await setUp().runField(`Rental.${name}`, { [name]: property })).toStrictEqual(expected);
  });

  test('of an async generator is its items', async () => {
    async function* guests() {
      yield* [{ id: 1 }, { id: 2 }];
    }
    expect(await setUp().runField('Rental.guests', { guests })).toEqual([{ id: 1 }, { id: 2 }]);
  });

  test('of a getter is read once', async () => {
    const get = vi.fn(() => 'Loft');
    await setUp().runField('Rental.title', Object.defineProperty({}, 'title', { get }));
    expect(get).toHaveBeenCalledOnce();
  });

  test('of a mutation and of an event', async () => {
    const { runField } = setUp();
    const rental = { id: 1 };
    expect(await runField('Mutation.save')).toBe('mutation');
    expect(await runField('Subscription.listed', { rental })).toBe(rental);
  });

  test('stays with its own call among many', async () => {
    const { runField } = setUp();
    const owners = await Promise.all(
      range(5).map((id) => runField('Rental.owner', { ownerId: id })),
    );
    expect(owners.map(({ id }) => id)).toEqual(range(5));
  });
});

describe('arguments', () => {
  test.each([
    [{}, { unit: 'ft', size: 3 }],
    [
      { unit: null, size: undefined },
      { unit: null, size: 3 },
    ],
    [
      { unit: 'METRES', range: { to: 5 }, ids: 7, size: 1 },
      { unit: 'm', range: { from: 1, to: 5 }, ids: ['7'], size: 1 },
    ],
  ])('%j are coerced and filled in', async (args, expected) => {
    expect(JSON.parse(await setUp().runField('Query.echo', null, { args }))).toEqual(expected);
  });

  test.each([
    [{}, /nights.* is required/],
    [{ nights: 'two' }, /\$nights.*Int cannot represent/],
    [{ night: 2 }, 'Rental.price has no argument "night". Did you mean "nights"?'],
  ])('%j are refused', async (args, message) => {
    await expect(setUp().runField('Rental.price', {}, { args })).rejects.toThrow(message);
  });
});

describe('the error', () => {
  const error = new NotFound('gone');

  test.each([
    ['rejected', 'title', () => Promise.reject(error)],
    ['returned', 'title', error],
    ['of an item', 'guests', [{ id: 1 }, error]],
  ])('is the very one that was %s', async (_, name, property) => {
    await expect(setUp().runField(`Rental.${name}`, { [name]: property })).rejects.toBe(error);
  });

  test("is the executor's for a value that the type forbids", async () => {
    await expect(setUp().runField('Rental.id', {})).rejects.toThrow('non-nullable field Rental.id');
  });

  test.each([
    ['Rental.ownr', 'The schema has no field "Rental.ownr". Did you mean "Rental.owner"?'],
    ['Rentl.owner', 'Did you mean "Rental.owner"?'],
    ['owner', 'is not of the form "Type.field". Did you mean "Rental.owner"?'],
    ['Node.id', 'Name one of its possible types, such as "Rental".'],
    ['Unit.FEET', '"Unit" is not an object type'],
    ['', '"coordinate" must be a non-empty string'],
  ])('explains the coordinate %j', async (coordinate, message) => {
    await expect(setUp().runField(coordinate, {})).rejects.toThrow(message);
  });
});

describe('the plugins', () => {
  const admin = { context: { admin: true } };
  const isAdmin = (context) => context.admin === true;
  const forbidden = { extensions: { code: 'FORBIDDEN' } };
  const rental = { id: 1, ownerId: 7 };

  test.each([
    ['the field', { 'Rental.owner': (_, __, context) => isAdmin(context) }],
    ['every field', { 'Rental.*': async (_, __, context) => isAdmin(context) }],
    ['the source', { Rental: (source, context) => source === rental && isAdmin(context) }],
    ["the source's interface", { Node: (_, context) => isAdmin(context) }],
  ])('a guard on %s decides before anything is fetched', async (_, allow) => {
    const { runField, users } = setUp([useGuards({ allow })]);
    await expect(runField('Rental.owner', rental)).rejects.toMatchObject(forbidden);
    expect(users.batches).toEqual([]);
    expect(await runField('Rental.owner', rental, admin)).toHaveProperty('id', 7);
  });

  test('a guard on the returned type decides too, and one on Query does not', async () => {
    const allow = { User: (user) => user.id === 7, 'Query.*': () => false, Query: () => false };
    const { runField } = setUp([useGuards({ allow })]);
    expect(await runField('Rental.owner', rental)).toHaveProperty('id', 7);
    await expect(runField('Rental.owner', { ownerId: 8 })).rejects.toMatchObject(forbidden);
  });

  test.each(['Rental.owner', 'User', 'Rental'])('a hidden %s does not exist', async (hidden) => {
    const { runField } = setUp([useGuards({ visible: { [hidden]: isAdmin } })]);
    await expect(runField('Rental.owner', rental)).rejects.toThrow('Cannot query field "owner"');
    expect(await runField('Rental.owner', rental, admin)).toHaveProperty('id', 7);
  });

  test('a field stays guarded where another is hidden', async () => {
    const allow = { 'Rental.id': () => false };
    const { runField } = setUp([useGuards({ allow, visible: { 'Rental.title': isAdmin } })]);
    await expect(runField('Rental.id', rental)).rejects.toMatchObject(forbidden);
    expect(await runField('Rental.owner', rental)).toHaveProperty('id', 7);
  });

  test('hooks see the one field, once, and may change it', async () => {
    const seen = [];
    const field = ({ coordinate }) => ({
      around: (call, next) => next({ nights: call.args.nights + 1 }) * 2,
      after: () => seen.push(coordinate),
    });
    const { runField } = setUp([useInstrumentation({ field })]);
    expect(await runField('Rental.price', { rate: 10 }, { args: { nights: 2 } })).toBe(60);
    expect(seen).toEqual(['Rental.price']);
  });

  test('a rescue gives its value', async () => {
    const { runField } = setUp([useRescue([rescueFrom(NotFound, () => 'untitled')])]);
    expect(await runField('Rental.title', { title: new NotFound() })).toBe('untitled');
  });

  test('the limits judge the field', async () => {
    const { runField } = setUp([useLimits({ maxComplexity: 5, defaultListSize: 100 })]);
    expect(await runField('Rental.owner', rental)).toHaveProperty('id', 7);
    await expect(runField('Rental.guests', rental)).rejects.toMatchObject({
      extensions: { code: 'MAX_COMPLEXITY_EXCEEDED' },
    });
  });

  test('the timeout ends it', async () => {
    const { runField } = setUp([useTimeout({ ms: 5 })]);
    await expect(runField('Rental.title', { title: never })).rejects.toMatchObject({
      extensions: { code: 'TIMEOUT' },
    });
  });

  test('logs and traces name it', async () => {
    const onTrace = vi.fn();
    const { runField } = setUp([useLogContext(), useApolloTracing({ onTrace }), useDeferStream()]);
    expect(await runField('Rental.log', {})).toBe('Rental.log');
    expect(onTrace.mock.calls[0][0].execution.resolvers).toMatchObject([{ parentType: 'Rental' }]);
  });

  test.skipIf(isGraphql17)('graphql-jit gives the same values', async () => {
    const { useGraphQlJit } = await import('@envelop/graphql-jit');
    const { runField } = setUp([useGraphQlJit()]);
    expect(await runField('Rental.guests', { guests: [{ id: 1 }] })).toEqual([{ id: 1 }]);
    expect(await runField('Rental.owner', rental)).toHaveProperty('id', 7);
  });
});

describe('on', () => {
  const args = { nights: 2 };

  test('fixes the type, the object and the context', async () => {
    const { on } = setUp([], { discount: 1 });
    const rental = on('Rental', { rate: 10, title: 'Loft' }, { context: { discount: 2 } });
    expect(await rental.runField('title')).toBe('Loft');
    expect(await rental.runField('Rental.price', { args })).toBe(18);
    expect(await rental.runField('price', { args, context: { discount: 3 } })).toBe(17);
    expect(await on('Rental', { rate: 10 }).runField('price', { args })).toBe(19);
  });

  test('has the context that a plugin builds from the headers', async () => {
    const plugin = useExtendContext(({ request }) => ({ discount: +request.headers.get('off') }));
    const rental = setUp([plugin]).on('Rental', { rate: 10 }, { headers: { off: '5' } });
    expect(await rental.runField('price', { args })).toBe(15);
  });

  test('suggests the nearest type at once, and the nearest field', async () => {
    const { on } = setUp();
    expect(() => on('Rentl', {})).toThrow('Did you mean "Rental"?');
    await expect(on('Rental', {}).runField('titel')).rejects.toThrow('"Rental.title"?');
  });
});
