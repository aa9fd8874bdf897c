// The typical schema as Grafast wants it: a plan in the place of each resolver.
import { useEngine } from '@envelop/core';
import { execute, get, lambda, loadMany, loadOne, makeGrafastSchema } from 'grafast';
import { computed, createData, typeDefs } from './typical.mjs';
import { serve } from './workloads.mjs';

/** `true` tells Grafast that the function is synchronous and safe, which is its fastest path. */
const pure = (step, compute) => lambda(step, compute, true);

export function serveGrafast(query) {
  const { rentals, fetchers } = createData();
  const connect = (first) => computed.rentals(rentals, first);
  const price = ([rental, currency]) => computed.price(rental, { currency });
  const owner = ($rental) => loadOne(get($rental, 'ownerId'), fetchers.users);
  const schema = makeGrafastSchema({
    typeDefs,
    scalars: { Date: { serialize: computed.date } },
    objects: {
      Query: { plans: { rentals: (_, { $first }) => pure($first, connect) } },
      RentalEdge: { plans: { cursor: ($edge) => pure($edge, computed.cursor) } },
      Rental: {
        plans: {
          slug: ($rental) => pure($rental, computed.slug),
          price: ($rental, { $currency }) => pure([$rental, $currency], price),
          owner,
          ownerName: ($rental) => get(owner($rental), 'name'),
          bookings: ($rental) => loadMany(get($rental, 'id'), fetchers.bookings),
        },
      },
      Booking: {
        plans: {
          total: ($booking) => pure($booking, computed.total),
          guest: ($booking) => loadOne(get($booking, 'guestId'), fetchers.users),
        },
      },
      User: { plans: { initials: ($user) => pure($user, computed.initials) } },
    },
  });
  return serve(schema, query, [useEngine({ execute: (args) => execute(args) })]);
}
