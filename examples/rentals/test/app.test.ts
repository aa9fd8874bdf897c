import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { clientOf } from '../../../test/support/hosts.ts';
import { createApp, SAMPLE_QUERY } from '../src/app.ts';
import { openDatabase } from '../src/database.ts';

describe.for(['PGlite', 'Postgres'])('the example on %s', (engine) => {
  const url = engine === 'Postgres' ? process.env.DATABASE_URL : undefined;
  const skip = engine === 'Postgres' && !url;
  let database;
  let client;
  const lines = [];
  const ask = async (query, headers) => client.execute(query, { headers });

  beforeAll(async () => {
    database = await openDatabase(url);
    client = clientOf(createApp({ database, log: (line) => lines.push(line) }));
  });
  afterAll(() => database.close());

  test.skipIf(skip)(
    'answers the sample query in four statements, and in hundreds without batching',
    async () => {
      const batched = await ask(SAMPLE_QUERY);
      const unbatched = await clientOf(createApp({ database, batching: false })).execute(
        SAMPLE_QUERY,
      );
      expect(batched.data.rentals.nodes).toHaveLength(100);
      expect(batched.data).toEqual(unbatched.data);
      expect(batched.extensions.sqlStatements).toBe(4);
      expect(unbatched.extensions.sqlStatements).toBeGreaterThan(600);
      expect(batched.extensions.tracing.batches.map(({ fields }) => fields)).toEqual([
        ['Rental.owner'],
        ['Rental.bookings'],
        ['Booking.guest'],
      ]);
    },
  );

  test.skipIf(skip)('pages, searches and refuses bad input', async () => {
    const { data } = await ask(`{
      rentals(first: 2, after: 998) { totalCount edges { cursor } pageInfo { hasNextPage } }
      search(text: "user 1999") { __typename }
      rental(id: "nonsense") { id }
    }`);
    expect(data).toEqual({
      rentals: {
        totalCount: 1000,
        edges: [{ cursor: '999' }, { cursor: '1000' }],
        pageInfo: { hasNextPage: false },
      },
      search: [{ __typename: 'User' }],
      rental: null,
    });
    expect((await ask('{ rentals(first: -1) { totalCount } }')).errors[0].message).toContain(
      '0 or more',
    );
  });

  test.skipIf(skip)('the inspector finds the N+1', async () => {
    await ask('{ rentals { nodes { nightsSold } } }');
    expect(lines).toContainEqual(
      expect.stringContaining('Rental.nightsSold made 20 backend calls'),
    );
    expect(
      (await client.yoga.fetch('http://localhost/inspector')).headers.get('content-type'),
    ).toContain('text/html');
  });

  test.skipIf(skip)('sends a booking to subscribers', async () => {
    const events = await client.stream('subscription { booked { guest { name } } }');
    const event = events.next();
    const { data } = await ask(
      'mutation { book(rentalId: 1000, nights: 2) { id rental { bookings { id } } } }',
      { 'x-user-id': '7' },
    );
    expect(data.book.rental.bookings).toContainEqual({ id: data.book.id });
    expect((await event).value.data).toEqual({ booked: { guest: { name: 'User 7' } } });
    await events.return();
  });
});
