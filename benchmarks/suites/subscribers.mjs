// One event for 1,000 subscribers, each with three relations whose fetches cost nothing.
import { setMaxListeners } from 'node:events';
import DataLoader from 'dataloader';
import { createPubSub, createSchema } from 'graphql-yoga';
import { defineLoader, useBreadthFirst } from '../../dist/index.js';
import { suitePlugins, yogaFor } from '../workloads.mjs';

const SUBSCRIBERS = 1000;

const typeDefs = `
  type Query { ping: Int }
  type Subscription { booked: Booking! }
  type Booking { id: ID!, guest: User!, rental: Rental! }
  type Rental { title: String!, owner: User! }
  type User { name: String! }`;

const query = 'subscription { booked { id guest { name } rental { title owner { name } } } }';

/** `relation(name, fetch)` gives a resolver for a function from a row to its key. */
async function subscribers(relation, plugins) {
  const eventTarget = new EventTarget();
  setMaxListeners(SUBSCRIBERS, eventTarget);
  const pubSub = createPubSub({ eventTarget });
  let [fetches, events] = [0, 0];
  const table = (name, rowOf) => relation(name, async (ids) => (fetches++, ids.map(rowOf)));
  const users = table('users', (id) => ({ name: `User ${id}` }));
  const rentals = table('rentals', (id) => ({ title: `Rental ${id}`, ownerId: id + 1 }));
  const booked = {
    subscribe: () => pubSub.subscribe('booked'),
    // A subscription's context lives on, so DataLoaders have to be made anew for each event.
    resolve: (booking, _, context) => ((context.loaders = {}), booking),
  };
  const schema = createSchema({
    typeDefs,
    resolvers: {
      Subscription: { booked },
      Booking: { guest: users((row) => row.guestId), rental: rentals((row) => row.rentalId) },
      Rental: { owner: users((row) => row.ownerId) },
    },
  });
  const yoga = yogaFor(schema, plugins);
  const streams = [];
  while (streams.length < SUBSCRIBERS) {
    const request = new yoga.fetchAPI.Request('http://localhost/graphql');
    const host = yoga.getEnveloped({ request, params: { query } });
    const args = { schema, document: host.parse(query), contextValue: await host.contextFactory() };
    streams.push(await host.subscribe(args));
  }

  async function run(check) {
    const steps = streams.map((stream) => stream.next());
    await new Promise(setImmediate);
    events++;
    pubSub.publish('booked', { id: 1, guestId: 1, rentalId: 2 });
    const all = await Promise.all(steps);
    return check ? all.map(({ value }) => value) : undefined;
  }
  run.notes = () => ({ fetchesEach: fetches / events });
  return run;
}

const ours = (options) => async () =>
  subscribers(
    (name, fetch) => defineLoader({ name, fetch, ...options }).field,
    [useBreadthFirst(), ...(await suitePlugins())],
  );

const dataLoader = (name, fetch) => (keyOf) => (row, _, context) =>
  (context.loaders[name] ??= new DataLoader(fetch)).load(keyOf(row));

export const cases = [
  {
    name: 'one event, 1,000 subscribers',
    variants: {
      shared: ours({ shared: true }),
      suite: ours({}),
      DataLoader: () => subscribers(dataLoader, []),
    },
    ratios: ['shared', 'suite'].map((variant) => [variant, 'DataLoader']),
  },
];
