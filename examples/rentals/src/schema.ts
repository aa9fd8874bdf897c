import { createSchema } from 'graphql-yoga';
import type { Context } from './context.ts';
import { bookingsByRental, latestBookings, rentals, staysByGuest, users } from './loaders.ts';
import type { Booking, Rental, User } from './rows.ts';
import { typeDefs } from './type-defs.ts';

const MAX_INT = 2 ** 31 - 1;

/** A client's mistake. `useRescue` turns it into an error that is not masked. */
export class BadInput extends Error {}

/** An id that Postgres cannot read would fail the whole batch, so it is caught here. */
export function toId(text: string | null | undefined): number | undefined {
  return /^\d+$/.test(text ?? '') && Number(text) <= MAX_INT ? Number(text) : undefined;
}

function pageSize(name: string, size: number | null): number {
  if (size === null || size < 0) throw new BadInput(`"${name}" must be 0 or more.`);
  return size;
}

async function rentalPage(
  _: unknown,
  args: { first: number | null; after?: string | null },
  { sql }: Context,
): Promise<object> {
  const first = pageSize('first', args.first);
  const after = args.after == null ? 0 : toId(args.after);
  if (after === undefined) throw new BadInput('"after" is not a cursor of this list.');
  const rows = await sql<Rental>(
    'SELECT * FROM sluice_rentals.rentals WHERE id > $1 ORDER BY id LIMIT $2',
    after,
    first + 1,
  );
  const nodes = rows.slice(0, first);
  return {
    nodes,
    edges: nodes.map((node) => ({ cursor: node.id, node })),
    pageInfo: { hasNextPage: rows.length > first, endCursor: nodes.at(-1)?.id },
  };
}

async function search(
  _: unknown,
  args: { text: string; limit: number | null },
  { sql }: Context,
): Promise<(Rental | User)[]> {
  const limit = pageSize('limit', args.limit);
  const find = (table: string, column: string): Promise<(Rental | User)[]> =>
    sql(
      `SELECT * FROM sluice_rentals.${table} WHERE strpos(lower(${column}), lower($1)) > 0 ORDER BY id LIMIT $2`,
      args.text,
      limit,
    );
  const found = await Promise.all([find('rentals', 'title'), find('users', 'name')]);
  return found.flat().slice(0, limit);
}

async function book(
  _: unknown,
  { rentalId, nights }: { rentalId: string; nights: number },
  { sql, events, viewerId }: Context,
): Promise<Booking> {
  const [guest, rental] = await Promise.all([users.load(viewerId), rentals.load(toId(rentalId))]);
  if (!guest) throw new BadInput('Say who books with the header "x-user-id", for example 1.');
  if (!rental) throw new BadInput('There is no such rental.');
  if (nights < 1) throw new BadInput('"nights" must be 1 or more.');
  const [booking] = await sql<Booking>(
    'INSERT INTO sluice_rentals.bookings (rental_id, guest_id, nights) VALUES ($1, $2, $3) RETURNING *',
    rental.id,
    guest.id,
    nights,
  );
  events.publish('booked', booking);
  return booking;
}

async function countOf(rows: Promise<{ count: number }[]>): Promise<number> {
  return (await rows)[0].count;
}

export const schema = createSchema<Context>({
  typeDefs,
  resolvers: {
    Query: {
      rentals: rentalPage,
      rental: rentals.field((_: unknown, { id }: { id: string }) => toId(id)),
      user: users.field((_: unknown, { id }: { id: string }) => toId(id)),
      search,
    },
    Mutation: { book },
    Subscription: {
      booked: {
        subscribe: (_: unknown, __: unknown, { events }: Context) => events.subscribe('booked'),
        resolve: (booking: Booking) => booking,
      },
    },
    SearchResult: { __resolveType: (row: Rental | User) => ('title' in row ? 'Rental' : 'User') },
    RentalConnection: {
      totalCount: (_: unknown, __: unknown, { sql }: Context) =>
        countOf(sql('SELECT count(*)::int FROM sluice_rentals.rentals')),
    },
    Rental: {
      owner: users.field((rental: Rental) => rental.owner_id),
      bookings: bookingsByRental.field((rental: Rental) => rental.id),
      latestBookings: latestBookings.field(
        (rental: Rental) => rental.id,
        (args: { first: number | null }) => ({ first: pageSize('first', args.first) }),
      ),
      // A DELIBERATE N+1, for the monitor to find. To mend it, sum `bookingsByRental.load(rental.id)`.
      nightsSold: (rental: Rental, _: unknown, { sql }: Context) =>
        countOf(
          sql(
            'SELECT coalesce(sum(nights), 0)::int AS count FROM sluice_rentals.bookings WHERE rental_id = $1',
            rental.id,
          ),
        ),
    },
    User: { stays: staysByGuest.field((user: User) => user.id) },
    Booking: {
      rental: rentals.field((booking: Booking) => booking.rental_id),
      guest: users.field((booking: Booking) => booking.guest_id),
      guestEmail: async (booking: Booking) => (await users.load(booking.guest_id))?.email,
    },
  },
});
