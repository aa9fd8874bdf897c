import SchemaBuilder from '@pothos/core';
import { db, type RentalRow, type UserRow } from './db.ts';
import { counts, maybeCounts, maybeUsers, users } from './loaders.ts';

const builder = new SchemaBuilder<{ DefaultFieldNullability: false }>({
  defaultFieldNullability: false,
});

const User = builder.objectRef<UserRow>('User').implement({
  fields: (t) => ({ name: t.exposeString('name') }),
});

const Rental = builder.objectRef<RentalRow>('Rental').implement({
  fields: (t) => ({
    owner: t.field({ type: User, ...users.field((rental) => rental.ownerId) }),
    bookingCount: t.int(counts.field((rental) => rental.id)),
    loadedOwner: t.field({ type: User, resolve: (rental) => users.load(rental.ownerId) }),
    loadedCount: t.int({ resolve: (rental) => counts.load(rental.id) }),
  }),
});

builder.queryType({
  fields: (t) => ({ rentals: t.field({ type: [Rental], resolve: db.rentals }) }),
});

export const schema = builder.toSchema();

export function withoutMissing() {
  builder.objectFields(Rental, (t) => ({
    // @ts-expect-error The user may be null.
    a: t.field({ type: User, ...maybeUsers.field((rental) => rental.ownerId) }),
    // @ts-expect-error The count may be null.
    b: t.int(maybeCounts.field((rental) => rental.id)),
    // @ts-expect-error The user may be null.
    c: t.field({ type: User, resolve: (rental) => maybeUsers.load(rental.ownerId) }),
    // @ts-expect-error The count may be null.
    d: t.int({ resolve: (rental) => maybeCounts.load(rental.id) }),
  }));
}
