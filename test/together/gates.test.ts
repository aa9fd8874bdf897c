import { useGuards, useInstrumentation, useLimits, useLoaders, useTimeout } from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test } from 'vitest';
import { range, sleep, turn } from '../support/async.ts';
import { hosts } from '../support/hosts.ts';
import { recordingLoader } from '../support/loaders.ts';

const schema = createSchema({
  typeDefs: 'type Query { secret: String, other: Int }',
  resolvers: { Query: { secret: () => sleep(5, 'secret') } },
});

const GATES = {
  allow: (options) => useGuards({ ...options, allow: { 'Query.secret': () => false } }),
  visible: (options) => useGuards({ ...options, visible: { 'Query.secret': () => false } }),
  limits: (options) => useLimits({ ...options, maxDepth: 0 }),
  tokens: (options) => useLimits({ ...options, maxTokens: 1 }),
  timeout: (options) => useTimeout({ ...options, ms: 0 }),
};

describe.each(hosts)('on $name', (host) => {
  describe.each(Object.keys(GATES))('%s', (gate) => {
    async function ask(value) {
      const reported = [];
      const plugin = GATES[gate]({
        enabled: () => value,
        onError: (e) => reported.push(e.message),
      });
      const server = host.start({ schema, plugins: [plugin] });
      await server.execute('{ secret }');
      return { secret: (await server.execute('{ secret }')).data?.secret ?? null, reported };
    }

    test('is turned off by false', async () => {
      expect(await ask(false)).toEqual({ secret: 'secret', reported: [] });
    });

    test.each([undefined, null, 0, '', Promise.resolve(false)])(
      'stays on for %o',
      async (value) => {
        const report = expect.stringContaining('"enabled" must return true or');
        // Before parsing there is no context yet, so a right function may give `undefined` there.
        const reported = gate === 'tokens' ? [] : [report];
        expect(await ask(value)).toEqual({ secret: null, reported });
      },
    );
  });

  const afterTurns = async (count) => {
    for (const _ of range(count % 6)) await turn();
    return true;
  };

  test.each([
    ['a rule on a type', () => useGuards({ allow: { Rental: ({ id }) => afterTurns(id) } })],
    ['a rule above', () => useGuards({ allow: { 'Booking.rental': ({ id }) => afterTurns(id) } })],
    ['its own rule', () => useGuards({ allow: { 'Rental.owner': ({ id }) => afterTurns(id) } })],
    [
      'a hook',
      () =>
        useInstrumentation({
          field: () => ({
            around: async ({ source }, next) => (await afterTurns(source?.id ?? 0), next()),
          }),
        }),
    ],
  ])('%s that takes a while splits no batch', async (_, slowPlugin) => {
    const owners = recordingLoader('owners', { maxWaitMs: 10_000 });
    const server = host.start({
      schema: createSchema({
        typeDefs: `
          type Query { bookings: [Booking] }
          type Booking { rental: Rental }
          type Rental { owner: User }
          type User { id: Int }`,
        resolvers: {
          Query: { bookings: () => range(20).map((id) => ({ id, rental: { id } })) },
          Rental: { owner: owners.field(({ id }) => id) },
        },
      }),
      plugins: [useLoaders(), slowPlugin()],
    });
    const { data } = await server.execute('{ bookings { rental { owner { id } } } }');
    expect(data.bookings.map(({ rental }) => rental.owner.id)).toEqual(range(20));
    expect(owners.batches.map((keys) => keys.length)).toEqual([20]);
  });
});
