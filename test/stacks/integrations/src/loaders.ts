import { defineLoader } from 'graphql-sluice';
import { db } from './db.ts';

export const users = defineLoader({
  name: 'users',
  fetch: db.usersByIds,
  key: (user) => user.id,
  missing: 'error',
});
export const counts = defineLoader({ name: 'counts', fetch: db.countBookings, missing: () => 0 });

// The same without `missing`, which a non-null field must refuse.
export const maybeUsers = defineLoader({
  name: 'maybeUsers',
  fetch: db.usersByIds,
  key: (user) => user.id,
});
export const maybeCounts = defineLoader({ name: 'maybeCounts', fetch: db.countBookings });
