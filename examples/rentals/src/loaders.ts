import { defineConnection, defineLoader, type FetchOptions, type Page } from 'graphql-sluice';
import type { Context } from './context.ts';
import type { Booking, Rental, User } from './rows.ts';

type Options = FetchOptions<undefined, Context>;

export const users = defineLoader({
  name: 'users',
  fetch: (ids: readonly number[], { context }: Options) =>
    context.sql<User>('SELECT * FROM sluice_rentals.users WHERE id = ANY($1)', ids),
  key: (user) => user.id,
});

/** A rental is the same whoever asks, so all the operations that use one database share its fetches. */
export const rentals = defineLoader({
  name: 'rentals',
  shared: ({ database }: Context) => database,
  fetch: (ids: readonly number[], { context }: Options) =>
    context.sql<Rental>('SELECT * FROM sluice_rentals.rentals WHERE id = ANY($1)', ids),
  key: (rental) => rental.id,
});

/** The latest `first` bookings of each rental. A plain `LIMIT` would limit the whole batch. */
export const latestBookings = defineLoader({
  name: 'latestBookings',
  fetch: (ids: readonly number[], { context, params }: FetchOptions<{ first: number }, Context>) =>
    context.sql<Booking>(
      `SELECT latest.* FROM unnest($1::int[]) AS rental(id), LATERAL (
         SELECT * FROM sluice_rentals.bookings WHERE rental_id = rental.id ORDER BY id DESC LIMIT $2
       ) latest ORDER BY latest.id DESC`,
      ids,
      params.first,
    ),
  groupBy: (booking) => booking.rental_id,
});

export const bookingsByRental = defineLoader({
  name: 'bookingsByRental',
  shared: ({ database }: Context) => database,
  fetch: (ids: readonly number[], { context }: Options) =>
    context.sql<Booking>(
      'SELECT * FROM sluice_rentals.bookings WHERE rental_id = ANY($1) ORDER BY id',
      ids,
    ),
  groupBy: (booking) => booking.rental_id,
});

export const staysByGuest = defineConnection({
  name: 'staysByGuest',
  fetch(ids: readonly number[], { context, page }: Options & { page: Page }) {
    const order = page.backward ? 'ASC' : 'DESC';
    return context.sql<Booking>(
      `SELECT page.* FROM unnest($1::int[]) AS guest(id), LATERAL (
         SELECT * FROM sluice_rentals.bookings
         WHERE guest_id = guest.id AND ($3::int IS NULL OR id < $3) AND ($4::int IS NULL OR id > $4)
         ORDER BY id ${order} LIMIT $2
       ) page ORDER BY page.id ${order}`,
      ids,
      page.limit,
      page.after?.[0] ?? null,
      page.before?.[0] ?? null,
    );
  },
  groupBy: (booking) => booking.guest_id,
  cursor: (booking) => [booking.id],
  async count(ids, { context }) {
    const rows = await context.sql<{ id: number; count: number }>(
      'SELECT guest_id AS id, count(*)::int FROM sluice_rentals.bookings WHERE guest_id = ANY($1) GROUP BY 1',
      ids,
    );
    return new Map(rows.map(({ id, count }) => [id, count]));
  },
});
