import { getIntrospectionQuery } from 'graphql';
import { createClient } from 'graphql-ws';
import { useServer } from 'graphql-ws/use/ws';
import { useGuards } from 'graphql-sluice/guards';
import { createSchema } from 'graphql-yoga';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { collect } from '../support/async.ts';
import { envelopHost, hosts } from '../support/hosts.ts';
import { listen } from '../support/http.ts';
import { isAdmin } from './support.ts';

/** Serves as Yoga's recipe for graphql-ws does. `ask` gives the payloads, or the `error` message. */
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
  const { http, address } = await listen(yoga);
  const sockets = useServer(
    {
      execute: (args) => args.rootValue.execute(args),
      subscribe: (args) => args.rootValue.subscribe(args),
      async onSubscribe(connection, _, params) {
        const enveloped = yoga.getEnveloped({ ...connection, params });
        const args = {
          schema: enveloped.schema,
          document: enveloped.parse(params.query),
          variableValues: params.variables,
          contextValue: await enveloped.contextFactory(),
          rootValue: { execute: enveloped.execute, subscribe: enveloped.subscribe },
        };
        const errors = enveloped.validate(args.schema, args.document);
        return errors.length > 0 ? errors : args;
      },
    },
    new WebSocketServer({ server: http }),
  );
  onTestFinished(() => sockets.dispose());
  async function ask(viewer, query, variables = undefined) {
    const url = `ws://${address}`;
    const client = createClient({ url, webSocketImpl: WebSocket, connectionParams: { viewer } });
    const answer = await collect(client.iterate({ query, variables })).catch((error) => ({
      error,
    }));
    await client.dispose();
    return answer;
  }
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
