import { createHarness, matchers } from 'graphql-sluice/testing';
import { createPubSub } from 'graphql-yoga';
import { afterAll, expect, test } from 'vitest';
import { SAMPLE_QUERY } from '../src/app.ts';
import { createContext } from '../src/context.ts';
import { openDatabase } from '../src/database.ts';
import { createPlugins } from '../src/plugins.ts';
import { schema } from '../src/schema.ts';

expect.extend(matchers);

const database = await openDatabase();
afterAll(() => database.close());

const harness = createHarness({
  schema,
  plugins: createPlugins(),
  context: () => createContext(database, createPubSub()),
});

test('the sample query has no N+1', async () => {
  const result = await harness.execute(SAMPLE_QUERY);
  expect(result).toBeBatched();
  expect(result.calls).toHaveLength(4);
});

test('of all the fields of a rental, only nightsSold is an N+1', async () => {
  const result = await harness.execute(
    '{ rentals { nodes { id title price owner { id } bookings { rental { id } } latestBookings { id } nightsSold } } }',
  );
  expect(result.data.rentals.nodes).toCoverAllFields(schema.getType('Rental'));
  expect(result).toBeBatched({ knownOffences: ['Rental.nightsSold'] });
});

test('the latest bookings of all rentals take one statement', async () => {
  const { data, calls } = await harness.execute(
    '{ rentals { nodes { bookings { id } latestBookings(first: 2) { id } } } }',
  );
  expect(calls.filter(({ loader }) => loader === 'latestBookings')).toHaveLength(1);
  for (const { bookings, latestBookings } of data.rentals.nodes) {
    expect(latestBookings).toEqual(bookings.toReversed().slice(0, 2));
  }
});

test("a guest's email is for the guest and the owner only", async () => {
  const { rows } = await database.query(
    'SELECT b.*, owner_id FROM sluice_rentals.bookings b JOIN sluice_rentals.rentals r ON r.id = rental_id WHERE b.id = 1',
  );
  const [booking] = rows;
  const emailFor = (viewerId) =>
    harness.on('Booking', booking, { context: { viewerId } }).runField('guestEmail');
  expect(await emailFor(booking.guest_id)).toBe(`user${booking.guest_id}@example.com`);
  expect(await emailFor(booking.owner_id)).toBe(`user${booking.guest_id}@example.com`);
  for (const stranger of [undefined, 99_999]) {
    await expect(emailFor(stranger)).rejects.toMatchObject({ extensions: { code: 'FORBIDDEN' } });
  }
});

test('a runaway query is refused before any statement', async () => {
  const { errors, calls } = await harness.execute('{ rentals(first: 100000) { nodes { id } } }');
  expect([errors[0].extensions.code, calls]).toEqual(['MAX_COMPLEXITY_EXCEEDED', []]);
});

test("a page of each owner's stays takes one statement, and the next follows on", async () => {
  const stays = (args) =>
    harness.execute(
      `{ rentals { nodes { owner { stays(${args}) { totalCount nodes { id } pageInfo { endCursor } } } } } }`,
    );
  const pagesOf = ({ data }) => data.rentals.nodes.map(({ owner }) => owner.stays);
  const [one, two] = [await stays('first: 1'), await stays('first: 2')];
  expect(one.calls.filter(({ loader }) => loader === 'staysByGuest')).toHaveLength(1);
  const at = pagesOf(two).findIndex(({ totalCount }) => totalCount > 1);
  const next = await stays(`first: 1, after: "${pagesOf(one)[at].pageInfo.endCursor}"`);
  expect(pagesOf(next)[at].nodes).toEqual(pagesOf(two)[at].nodes.slice(1));
});
