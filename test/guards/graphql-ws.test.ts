import { getIntrospectionQuery } from 'graphql';
import { useGuards } from 'graphql-sluice/guards';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test, vi } from 'vitest';
import { envelopHost, hosts } from '../support/hosts.ts';
import { serveOverSockets } from '../support/sockets.ts';
import { isAdmin } from './support.ts';

async function serveSockets(host) {
  const subscribe = vi.fn(async function* () {
    yield { paid: { id: 1, fee: 5 }, audited: 7 };
  });
  const { yoga } = host.start({
    schema: createSchema({
      typeDefs: `
        type Query { open: Int, secret: Int }
        type Subscription { paid(plan: Plan): Payment, audited: Int }
        type Payment { id: Int, fee: Int }
        enum Plan { BASIC, STAFF }`,
      resolvers: {
        Query: { secret: () => 42 },
        Subscription: { paid: { subscribe }, audited: { subscribe } },
      },
    }),
    context: async ({ connectionParams }) => ({ viewer: connectionParams.viewer }),
    plugins: [
      useGuards({
        visible: Object.fromEntries(
          ['Query.secret', 'Subscription.audited', 'Payment.fee', 'Plan.STAFF'].map(
            (coordinate) => [coordinate, isAdmin],
          ),
        ),
      }),
    ],
  });
  const send = await serveOverSockets(yoga);
  const ask = (viewer, query, variables = undefined) => send({ query, variables }, { viewer });
  return { ask, subscribe };
}

describe.each(hosts.filter((host) => host !== envelopHost))(
  'visible over graphql-ws on $name',
  (host) => {
    test.each([
      ['{ secret }', 'secret', { secret: 42 }],
      ['subscription { audited }', 'audited', { audited: 7 }],
      ['subscription { paid { fee } }', 'fee', { paid: { fee: 5 } }],
      ['subscription { paid(plan: STAFF) { id } }', 'STAFF', { paid: { id: 1 } }],
    ])('%s is answered as if the name were undefined', async (query, name, data) => {
      const { ask, subscribe } = await serveSockets(host);
      const other = 'Z'.repeat(name.length);
      const [admin, guest, unknown] = await Promise.all([
        ask('admin', query),
        ask('guest', query),
        ask('guest', query.replace(name, other)),
      ]);
      expect(admin).toEqual([{ data }]);
      expect(guest).toEqual([{ errors: [expect.anything()] }]);
      expect(guest[0].errors[0].extensions).not.toHaveProperty('http');
      expect(JSON.stringify(guest)).toBe(JSON.stringify(unknown).replace(other, name));
      expect(subscribe).toHaveBeenCalledTimes(query.startsWith('subscription') ? 1 : 0);
    });

    test('a hidden enum value in a variable opens no source', async () => {
      const { ask, subscribe } = await serveSockets(host);
      const query = 'subscription ($plan: Plan) { paid(plan: $plan) { id } }';
      expect(await ask('admin', query, { plan: 'STAFF' })).toEqual([{ data: { paid: { id: 1 } } }]);
      expect(await ask('guest', query, { plan: 'STAFF' })).toEqual([
        { errors: [expect.anything()] },
      ]);
      expect(subscribe).toHaveBeenCalledOnce();
    });

    test.each([
      ['introspection', getIntrospectionQuery()],
      ['a suggestion', 'subscription { paid { fe } }'],
    ])('%s names a member only to those who see it', async (_, query) => {
      const { ask } = await serveSockets(host);
      for (const viewer of ['admin', 'guest', 'admin']) {
        const answer = JSON.stringify(await ask(viewer, query));
        expect([viewer, /fee|STAFF/.test(answer)]).toEqual([viewer, viewer === 'admin']);
      }
    });
  },
);
