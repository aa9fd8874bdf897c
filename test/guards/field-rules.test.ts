import { envelop, useEngine, useSchema } from '@envelop/core';
import * as graphql from 'graphql';
import { useGuards } from 'graphql-sluice/guards';
import { createSchema, createYoga } from 'graphql-yoga';
import { describe, expect, test, vi } from 'vitest';
import { collect, range, turn } from '../support/async.ts';
import { clientOf, hosts } from '../support/hosts.ts';
import { recordingLoader } from '../support/loaders.ts';
import { as, faultsOf, no, serve, yes } from './support.ts';

function shop(count = 3) {
  const owners = recordingLoader('owners');
  const calls = { wipe: vi.fn(() => 1), opened: vi.fn() };
  const items = () => range(count).map((id) => ({ id, name: `item ${id}`, price: id * 10 }));
  const definition = {
    typeDefs: `
      type Query { items: [Item], item(id: Int!): Item, broken: Int }
      type Mutation { wipe: Int! }
      type Subscription { sold(shop: String): Item }
      interface Priced { price: Int }
      type Item implements Priced { id: Int!, name: String, price: Int, owner: Owner }
      type Owner { name: String }`,
    resolvers: {
      Query: {
        items,
        item: (_, { id }) => items()[id - 1],
        broken: () => Promise.reject(new Error('out of order')),
      },
      Mutation: { wipe: calls.wipe },
      Subscription: {
        sold: {
          async *subscribe() {
            calls.opened();
            for (const sold of items()) yield { sold };
          },
        },
      },
      Item: { owner: owners.field((item) => item.id) },
    },
  };
  return { definition, owners, calls };
}

const isOdd = (item) => item.id % 2 === 1;

describe.each(hosts)('field rules on $name', (host) => {
  test('judge each item, on a field with no resolver too', async () => {
    const server = serve(host, shop().definition, { allow: { 'Item.name': isOdd } });
    const result = await server.execute('{ items { label: name } }');
    expect(result.data.items).toEqual([{ label: 'item 1' }, { label: null }, { label: 'item 3' }]);
    expect(faultsOf(result)).toEqual(['items.1.label FORBIDDEN']);
  });

  test('get the source, arguments, context and info', async () => {
    const rule = vi.fn(yes);
    const server = serve(host, shop().definition, { allow: { 'Query.item': rule } });
    await server.execute('{ item(id: 2) { id } }', as('ann'));
    expect(rule.mock.calls).toHaveLength(1);
    expect(rule.mock.calls[0].slice(1)).toMatchObject([
      { id: 2 },
      { viewer: 'ann' },
      { fieldName: 'item' },
    ]);
  });

  test.each([1, 'true', {}, undefined, null, new Error('no')])('deny on %o', async (verdict) => {
    const allow = { 'Item.name': () => verdict, 'Item.price': async () => verdict };
    const result = await serve(host, shop().definition, { allow }).execute(
      '{ item(id: 1) { name price } }',
    );
    expect(result.data.item).toEqual({ name: null, price: null });
    expect(faultsOf(result)).toEqual(['item.name FORBIDDEN', 'item.price FORBIDDEN']);
  });

  test('fetch nothing for a denied field', async () => {
    const { definition, owners } = shop();
    await serve(host, definition, { allow: { 'Item.owner': isOdd } }).execute(
      '{ items { owner { name } } }',
    );
    expect(owners.batches).toEqual([[1, 3]]);
  });

  test.each([no, async () => false])('keep a denied mutation from running', async (rule) => {
    const { definition, calls } = shop();
    const server = serve(host, definition, { allow: { 'Mutation.wipe': rule } });
    const result = await server.execute('mutation { wipe }');
    expect(result.data).toBeNull();
    expect(faultsOf(result)).toEqual(['wipe FORBIDDEN']);
    expect(calls.wipe).not.toHaveBeenCalled();
  });

  test('surface their own faults, and leave those of resolvers alone', async () => {
    const allow = {
      'Item.name': () => {
        throw new Error('thrown');
      },
      'Item.price': () => Promise.reject(new Error('rejected')),
      'Query.broken': yes,
    };
    const result = await serve(host, shop().definition, { allow }).execute(
      '{ broken item(id: 1) { name price } }',
    );
    expect(result.data).toEqual({ broken: null, item: { name: null, price: null } });
    expect(faultsOf(result)).toEqual([
      'broken out of order',
      'item.name thrown',
      'item.price rejected',
    ]);
  });

  test('fall back on the wildcard only where no rule names the field', async () => {
    const allow = { 'Item.*': no, 'Item.id': yes, 'Priced.price': yes };
    const result = await serve(host, shop().definition, { allow }).execute(
      '{ item(id: 1) { id name price } }',
    );
    expect(result.data.item).toEqual({ id: 1, name: null, price: 10 });
  });

  test.each([
    { 'Priced.price': no },
    { 'Priced.*': no },
    { 'Priced.price': async () => false, 'Item.price': yes },
    { 'Priced.price': async () => true, 'Item.price': no },
    { 'Priced.*': no, 'Item.*': yes },
  ])('hold from an interface: %o', async (allow) => {
    const result = await serve(host, shop().definition, { allow }).execute(
      '{ item(id: 1) { name price } }',
    );
    expect(result.data.item).toEqual({ name: 'item 1', price: null });
  });

  test('make one batch in the rule and one in the resolver', async () => {
    const { definition, owners } = shop(100);
    const grants = recordingLoader('grants');
    const rule = async (item) => {
      await grants.load(item.id);
      return item.id !== 50;
    };
    const result = await serve(host, definition, { allow: { 'Item.owner': rule } }).execute(
      '{ items { owner { name } } }',
    );
    expect(faultsOf(result)).toEqual(['items.49.owner FORBIDDEN']);
    expect(grants.batches).toEqual([range(100)]);
    expect(owners.batches).toEqual([range(100).filter((id) => id !== 50)]);
  });

  test('check a subscription before its source opens', async () => {
    const { definition, calls } = shop();
    const allow = { 'Subscription.sold': async (_, args) => args.shop === 'mine' };
    const server = serve(host, definition, { allow });
    const payloads = await collect(server.stream('subscription { sold(shop: "theirs") { id } }'));
    expect(payloads.map(faultsOf)).toEqual([['sold FORBIDDEN']]);
    expect(calls.opened).not.toHaveBeenCalled();
  });

  test('check each event again', async () => {
    const allow = { 'Subscription.*': (event) => !event?.sold || isOdd(event.sold) };
    const server = serve(host, shop().definition, { allow });
    const payloads = await collect(server.stream('subscription { sold { id } }'));
    expect(payloads.map(({ data }) => data.sold)).toEqual([{ id: 1 }, null, { id: 3 }]);
    expect(payloads.flatMap(faultsOf)).toEqual(['sold FORBIDDEN']);
  });

  test('stand aside when disabled, and on another server with the same schema', async () => {
    const schema = createSchema(shop().definition);
    const guards = useGuards({
      allow: { 'Item.name': no },
      enabled: (op) => op.name !== 'Trusted',
    });
    const guarded = host.start({ schema, plugins: [guards] });
    const nameOn = async (server, name) =>
      (await server.execute(`query ${name} { item(id: 1) { name } }`)).data.item.name;
    expect(await nameOn(guarded, 'Trusted')).toBe('item 1');
    expect(await nameOn(guarded, 'Other')).toBeNull();
    expect(await nameOn(host.start({ schema }), 'Other')).toBe('item 1');
  });

  test('leave no rejection unhandled when a non-null field is denied', async () => {
    const definition = {
      typeDefs: 'type Query { rows: [Row!] } type Row { late: Int!, id: Int! }',
      resolvers: {
        Query: { rows: () => [{ id: 1 }, { id: 2 }] },
        Row: { late: () => turn().then(() => Promise.reject(new Error('late'))) },
      },
    };
    const server = serve(host, definition, { allow: { 'Row.id': isOdd } });
    expect((await server.execute('{ rows { id late } }')).data).toEqual({ rows: null });
    await turn();
  });
});

test('synchronous rules keep execution synchronous, and other fields are left unwrapped', () => {
  const schema = createSchema({
    typeDefs: `
      type Query { rows: [Row], strict: [Row!] }
      type Row { id: Int, a: Int, b: Int }`,
    resolvers: {
      Query: { rows: () => [{ id: 1 }, { id: 2 }], strict: () => [{ id: 1 }, { id: 2 }] },
    },
  });
  const guards = useGuards({ allow: { 'Row.a': no, Row: isOdd }, visible: { 'Row.b': no } });
  const { execute } = envelop({ plugins: [useEngine(graphql), useSchema(schema), guards] })();
  const result = execute({ schema, document: graphql.parse('{ rows { id a } strict { id } }') });
  expect(result.data).toEqual({ rows: [{ id: 1, a: null }, null], strict: null });
  expect(schema.getType('Row').getFields().id.resolve).toBeUndefined();
});

test('Yoga masks the fault of a rule, and not a denial', async () => {
  const allow = { 'Item.name': no, 'Item.price': () => Promise.reject(new Error('password')) };
  const schema = createSchema(shop().definition);
  const server = clientOf(createYoga({ schema, logging: false, plugins: [useGuards({ allow })] }));
  const result = await server.execute('{ item(id: 1) { name price } }');
  expect(faultsOf(result)).toEqual(['item.name FORBIDDEN', 'item.price INTERNAL_SERVER_ERROR']);
  expect(JSON.stringify(result)).not.toContain('password');
});
