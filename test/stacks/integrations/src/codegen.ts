import { readFileSync } from 'node:fs';
import { createSchema } from 'graphql-yoga';
import type { RentalResolvers, Resolvers } from '../work/resolver-types.ts';
import { db } from './db.ts';
import { counts, maybeCounts, maybeUsers, users } from './loaders.ts';

const resolvers: Resolvers = {
  Query: { rentals: db.rentals },
  Rental: {
    owner: users.field((rental) => rental.ownerId),
    bookingCount: counts.field((rental) => rental.id),
    loadedOwner: (rental) => users.load(rental.ownerId),
    loadedCount: (rental) => counts.load(rental.id),
  },
};

const typeDefs = readFileSync(new URL('rentals.graphql', import.meta.url), 'utf8');
export const schema = createSchema({ typeDefs, resolvers });

export const withoutMissing: RentalResolvers = {
  // @ts-expect-error The user may be null.
  owner: maybeUsers.field((rental) => rental.ownerId),
  // @ts-expect-error The count may be null.
  bookingCount: maybeCounts.field((rental) => rental.id),
  // @ts-expect-error The user may be null.
  loadedOwner: (rental) => maybeUsers.load(rental.ownerId),
  // @ts-expect-error The count may be null.
  loadedCount: (rental) => maybeCounts.load(rental.id),
};

export const withWrongKeys: RentalResolvers = {
  // @ts-expect-error The rental's type is inferred, and has no such column.
  owner: users.field((rental) => rental.hostId),
  // @ts-expect-error A null key gives null, with `missing` too.
  loadedOwner: users.field((rental) => rental.ownerId || null),
};
