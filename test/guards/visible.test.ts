import { useDeferStream } from '@graphql-yoga/plugin-defer-stream';
import { useResponseCache } from '@graphql-yoga/plugin-response-cache';
import { GraphQLError, specifiedRules } from 'graphql';
import { useGuards } from 'graphql-sluice/guards';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test, vi } from 'vitest';
import { collect } from '../support/async.ts';
import { hosts, jitHost, yogaHost } from '../support/hosts.ts';
import { as, context, faultsOf, isAdmin, no, serve, yes } from './support.ts';

const echo = (_, args) => JSON.stringify(args);

function office(seen = new Set()) {
  return {
    typeDefs: `
      type Query {
        me: User, nodes: [Node], roles: [Role], secret: Int, spy: Int
        find(limit: Int! = 7, filters: [Filter!]): String
        byRole(role: Role! = ROOT, filter: Filter = { drafts: true }): String
      }
      type Subscription { ticks(from: Int = 5): Int }
      interface Node { id: ID }
      interface Owned { id: ID }
      type User implements Node & Owned { id: ID, salary: Int }
      type Vault implements Node { id: ID }
      enum Role { GUEST, ROOT }
      input Filter { name: String, drafts: Boolean = false, not: Filter }`,
    resolvers: {
      Query: {
        me: () => ({ id: 1, salary: 100 }),
        nodes: () => [{ id: 1 }, { id: 2, locked: true }],
        roles: () => ['guest', 'root'],
        secret: () => 42,
        spy: (_, __, ___, info) => seen.add(info.schema).size,
        find: echo,
        byRole: echo,
      },
      Subscription: {
        ticks: {
          async *subscribe(_, { from }) {
            yield { ticks: from };
          },
        },
      },
      Role: { GUEST: 'guest', ROOT: 'root' },
      Vault: { __isTypeOf: ({ locked }) => locked === true },
      User: { __isTypeOf: ({ locked }) => !locked },
    },
  };
}

const messagesOf = ({ errors = [] }) => errors.map(({ message }) => message);
const NO_SECRET = 'Cannot query field "secret" on type "Query".';
const secret = { 'Query.secret': isAdmin };

const banning = (name) => ({
  onValidate({ params, addValidationRule }) {
    // Plain Envelop drops the standard rules when a plugin adds one.
    if (params.rules === undefined) specifiedRules.forEach(addValidationRule);
    addValidationRule((validation) => ({
      Field(node) {
        if (node.name.value === name) validation.reportError(new GraphQLError(`No ${name}.`));
      },
    }));
  },
});

describe.each(hosts)('visibility on $name', (host) => {
  test.each([
    ['admin', 'guest'],
    ['guest', 'admin'],
  ])('keeps what was cached for %s from %s', async (...viewers) => {
    const server = serve(host, office(), { visible: secret });
    for (const viewer of [...viewers, ...viewers]) {
      const ask = async (query) => JSON.stringify(await server.execute(query, as(viewer)));
      const shown = [
        (await ask('{ secret }')).includes('42'),
        (await ask('{ secrte }')).includes('secret'),
        (await ask('{ __type(name: "Query") { fields { name } } }')).includes('secret'),
      ];
      expect(shown).toEqual(Array(3).fill(viewer === 'admin'));
    }
  });

  test('runs the rules of other plugins', async () => {
    const server = serve(host, office(), { visible: secret }, [banning('me')]);
    const ask = async (query, viewer) => messagesOf(await server.execute(query, as(viewer)));
    expect(await ask('{ me { id } }', 'guest')).toEqual(['No me.']);
    expect(await ask('{ me { id } secret }', 'guest')).toEqual(['No me.', NO_SECRET]);
    expect(await ask('{ me { id } secret }', 'admin')).toEqual(['No me.']);
  });

  test('keeps an error that a plugin adds with no rule', async () => {
    const refuseAll = {
      onValidate: () => (done) => done.setResult([...done.result, new GraphQLError('Closed.')]),
    };
    const visible = { ...secret, Vault: no };
    const result = await serve(host, office(), { visible }, [refuseAll]).execute(
      '{ secret }',
      as('admin'),
    );
    expect([result.data, messagesOf(result)]).toEqual([undefined, ['Closed.']]);
  });

  test('shows everything when disabled, and still refuses an invalid document', async () => {
    const server = serve(host, office(), { visible: secret, enabled: () => false });
    expect(await server.execute('{ secret }')).toEqual({ data: { secret: 42 } });
    expect(await server.execute('{ secret nothing }')).not.toHaveProperty('data');
  });

  test('keeps a cycle of fragments from the execute hooks of other plugins', async () => {
    const onExecute = vi.fn();
    const result = await serve(host, office(), { visible: secret }, [{ onExecute }]).execute(
      '{ ...A } fragment A on Query { secrte ...A }',
    );
    expect(messagesOf(result)).toEqual(['Cannot spread fragment "A" within itself.']);
    expect(onExecute).not.toHaveBeenCalled();
  });

  test('respects two plugins in one error', async () => {
    const other = useGuards({ visible: { 'User.salary': isAdmin } });
    const server = serve(host, office(), { visible: secret }, [other]);
    expect(messagesOf(await server.execute('{ secret me { salar } }'))).toEqual([
      NO_SECRET,
      'Cannot query field "salar" on type "User".',
    ]);
  });

  test('asks a shared rule once, awaits it, and hides on a fault or anything but true', async () => {
    const fault = new Error('down');
    const onError = vi.fn();
    const shared = vi.fn(async () => true);
    const visible = {
      'Query.me': shared,
      'Query.spy': shared,
      'Query.secret': () => Promise.reject(fault),
      'Query.*': () => 1,
    };
    const { data } = await serve(host, office(), { visible, onError }).execute(
      '{ __type(name: "Query") { fields { name } } }',
    );
    expect(data.__type.fields).toEqual([{ name: 'me' }, { name: 'spy' }]);
    expect(shared).toHaveBeenCalledOnce();
    expect(onError.mock.calls).toEqual([[fault]]);
  });

  test('does not name a hidden type or enum value that a resolver returns', async () => {
    const server = serve(host, office(), { visible: { Vault: isAdmin, 'Role.ROOT': isAdmin } });
    const query = '{ nodes { __typename } roles }';
    const result = await server.execute(query);
    expect(result.data).toEqual({ nodes: [{ __typename: 'User' }, null], roles: ['GUEST', null] });
    expect(faultsOf(result)).toEqual(['nodes.1 FORBIDDEN', 'roles.1 FORBIDDEN']);
    expect(JSON.stringify(result)).not.toMatch(/vault|root/i);
    expect(faultsOf(await server.execute(query, as('admin')))).toEqual([]);
  });

  test('gives resolvers and rules the defaults of what is hidden', async () => {
    const names = ['Query.find(limit:)', 'Filter.drafts', 'Role.ROOT', 'Subscription.ticks(from:)'];
    const server = serve(host, office(), {
      visible: Object.fromEntries(names.map((name) => [name, no])),
      allow: { 'Query.find': (_, { limit }) => limit === 7 },
    });
    const { data } = await server.execute(
      `query ($name: String) {
        find(filters: [{ not: { name: $name } }]) byRole guest: byRole(role: GUEST, filter: {})
      }`,
      { variables: { name: 'x' } },
    );
    expect(Object.values(data).map((text) => JSON.parse(text))).toEqual([
      { limit: 7, filters: [{ drafts: false, not: { name: 'x', drafts: false } }] },
      { role: 'root', filter: { drafts: true } },
      { role: 'guest', filter: { drafts: false } },
    ]);
    expect(await collect(server.stream('subscription { ticks }'))).toEqual([
      { data: { ticks: 5 } },
    ]);
    const shown = await server.execute(
      '{ __type(name: "Query") { fields { args { defaultValue } } } }',
    );
    expect(shown).not.toHaveProperty('errors');
    expect(JSON.stringify(shown)).not.toMatch(/root|drafts/i);
  });

  test.each(['Owned', 'Owned.id', 'Owned.*'])(
    'enforces allow of %s when that interface is hidden',
    async (coordinate) => {
      const server = serve(host, office(), { visible: { Owned: no }, allow: { [coordinate]: no } });
      const result = await server.execute('{ me { id } }');
      expect(result.data.me?.id ?? null).toBeNull();
      expect(faultsOf(result)).toEqual([expect.stringContaining('FORBIDDEN')]);
    },
  );

  test('caches a schema for each outcome, and drops the least recently used', async () => {
    const visible = Object.fromEntries(
      ['me', 'nodes', 'roles'].map((name) => [`Query.${name}`, ({ viewer }) => viewer === name]),
    );
    const server = serve(host, office(), { visible, maxSchemas: 2 });
    const built = [];
    for (const viewer of ['ann', 'bob', 'me', 'ann', 'nodes', 'ann', 'me']) {
      built.push((await server.execute('{ spy }', as(viewer))).data.spy);
    }
    expect(built).toEqual([1, 1, 2, 2, 3, 3, 4]);
  });
});

test('a schema that is rebuilt of the same types for each request is filtered once', async () => {
  const schema = createSchema(office());
  const plugins = [useDeferStream(), useGuards({ visible: secret })];
  const server = yogaHost.start({ schema: () => schema, context, plugins });
  await server.execute('{ spy }');
  expect(await server.execute('{ spy }')).toEqual({ data: { spy: 1 } });
  expect(messagesOf(await server.execute('{ secret }'))).toEqual([NO_SECRET]);
});

test.skipIf(!jitHost)("graphql-jit's cache by text holds no viewer's schema", async () => {
  const { useGraphQlJit } = await import('@envelop/graphql-jit');
  const server = serve(yogaHost, office(), { visible: secret }, [
    useGraphQlJit({}, { cache: new Map() }),
  ]);
  for (const viewer of ['guest', 'admin', 'guest']) {
    const result = await server.execute(
      '{ __type(name: "Query") { fields { name } } }',
      as(viewer),
    );
    expect(JSON.stringify(result).includes('secret')).toBe(viewer === 'admin');
  }
});

describe('with a response cache', () => {
  const options = { visible: secret, allow: { 'User.salary': (_, __, ctx) => isAdmin(ctx) } };
  const afterAdmin = async (session, query) => {
    const server = serve(yogaHost, office(), options, [useResponseCache({ session })]);
    await server.execute(query, as('admin'));
    return server.execute(query, as('guest'));
  };

  test('a session for each viewer keeps them apart', async () => {
    const session = (request) => request.headers.get('viewer');
    expect(messagesOf(await afterAdmin(session, '{ secret }'))).toEqual([NO_SECRET]);
    expect(faultsOf(await afterAdmin(session, '{ me { salary } }'))).toEqual([
      'me.salary FORBIDDEN',
    ]);
  });

  test('the id that the cache selects is judged, as the docs warn', async () => {
    const ask = async (allow) => {
      const cache = useResponseCache({ session: () => null });
      return faultsOf(
        await serve(yogaHost, office(), { allow }, [cache]).execute('{ me { salary } }'),
      );
    };
    const allow = { 'User.*': no, 'User.salary': yes };
    expect(await ask(allow)).toEqual(['me.__responseCacheId FORBIDDEN']);
    expect(await ask({ ...allow, 'User.id': yes })).toEqual([]);
  });

  test('a shared session answers before any rule runs, as the docs warn', async () => {
    const { data } = await afterAdmin(() => null, '{ secret me { salary } }');
    expect(data).toEqual({ secret: 42, me: { salary: 100 } });
  });
});
