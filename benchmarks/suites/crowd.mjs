// Many clients, each asking for one random rental with its owner, its bookings and their guests.
// Alone, such a request takes four statements.
import DataLoader from 'dataloader';
import { createSchema, createYoga } from 'graphql-yoga';
import { Pool } from 'pg';
import { defineLoader, useBreadthFirst } from '../../dist/index.js';
import { underLoad } from '../load.mjs';
import { suitePlugins } from '../workloads.mjs';

const RENTALS = 20_000;
const POOL = 10;
const TURNS = 9;

const SEED = `
DO $$ BEGIN
  IF to_regclass('sluice_crowd.bookings') IS NOT NULL THEN RETURN; END IF;
  CREATE SCHEMA sluice_crowd;
  CREATE TABLE sluice_crowd.users (id int PRIMARY KEY, name text);
  CREATE TABLE sluice_crowd.rentals (id int PRIMARY KEY, title text, owner_id int);
  CREATE TABLE sluice_crowd.bookings (id int PRIMARY KEY, rental_id int, guest_id int, nights int);
  INSERT INTO sluice_crowd.users SELECT n, 'User ' || n FROM generate_series(1, ${RENTALS}) n;
  INSERT INTO sluice_crowd.rentals
  SELECT n, 'Rental ' || n, 1 + n * 7919 % ${RENTALS} FROM generate_series(1, ${RENTALS}) n;
  INSERT INTO sluice_crowd.bookings
  SELECT n, 1 + n % ${RENTALS}, 1 + n * 31 % ${RENTALS - 1}, 1 + n % 14
  FROM generate_series(1, ${RENTALS * 5}) n;
  CREATE INDEX ON sluice_crowd.bookings (rental_id);
  ANALYZE sluice_crowd.users, sluice_crowd.rentals, sluice_crowd.bookings;
END $$`;

const SQL = {
  rentals: 'SELECT * FROM sluice_crowd.rentals WHERE id = ANY($1)',
  users: 'SELECT * FROM sluice_crowd.users WHERE id = ANY($1)',
  bookings: 'SELECT * FROM sluice_crowd.bookings WHERE rental_id = ANY($1) ORDER BY id',
};

const typeDefs = `
  type Query { rental(id: Int!): Rental }
  type Rental { id: ID!, title: String!, owner: User!, bookings: [Booking!]! }
  type Booking { id: ID!, nights: Int!, guest: User! }
  type User { id: ID!, name: String! }`;

const query = `query ($id: Int!) {
  rental(id: $id) { id title owner { name } bookings { id nights guest { name } } }
}`;

/** Each of the three gives a resolver for a function from a field's source and arguments to a key. */
function schemaOf({ rentals, users, bookings }) {
  return createSchema({
    typeDefs,
    resolvers: {
      Query: { rental: rentals((_, { id }) => id) },
      Rental: {
        owner: users((rental) => rental.owner_id),
        bookings: bookings((rental) => rental.id),
      },
      Booking: { guest: users((booking) => booking.guest_id) },
    },
  });
}

/** `configure` gets a function that fetches a table's rows by keys, and gives Yoga's options. */
function variant(configure) {
  return async (load) => {
    const pool = new Pool({ connectionString: process.env.DATABASE_URL, max: POOL });
    await pool.query(SEED);
    let sent = 0;
    async function select(table, keys) {
      sent++;
      return (await pool.query(SQL[table], [keys])).rows;
    }
    const yoga = createYoga({ logging: false, ...(await configure(select)) });
    return underLoad(yoga, { ...load, query, ids: RENTALS, turns: TURNS, statements: () => sent });
  };
}

/** The suite on our executor. `options` go to every `defineLoader`. */
function suite(options = {}) {
  return variant(async (select) => {
    const field = (name, matching) =>
      defineLoader({ name, fetch: (keys) => select(name, keys), ...matching, ...options }).field;
    return {
      schema: schemaOf({
        rentals: field('rentals', { key: (rental) => rental.id }),
        users: field('users', { key: (user) => user.id }),
        bookings: field('bookings', { groupBy: (booking) => booking.rental_id }),
      }),
      plugins: [useBreadthFirst(), ...(await suitePlugins())],
    };
  });
}

function oneEach(ids, rows) {
  const byId = new Map(rows.map((row) => [row.id, row]));
  return ids.map((id) => byId.get(id));
}

function byRental(ids, rows) {
  const lists = new Map(ids.map((id) => [id, []]));
  for (const row of rows) lists.get(row.rental_id).push(row);
  return [...lists.values()];
}

const dataLoader = variant((select) => {
  const field = (name, arrange) => {
    const fetch = async (keys) => arrange(keys, await select(name, keys));
    return (keyOf) => (source, args, context) =>
      (context.loaders[name] ??= new DataLoader(fetch)).load(keyOf(source, args));
  };
  return {
    schema: schemaOf({
      rentals: field('rentals', oneEach),
      users: field('users', oneEach),
      bookings: field('bookings', byRental),
    }),
    context: () => ({ loaders: {} }),
  };
});

/** Each is measured beside DataLoader, in every case. */
const OURS = {
  suite: suite(),
  shared: suite({ shared: true }),
};

function crowd(name, load) {
  const variants = Object.entries({ ...OURS, DataLoader: dataLoader });
  return {
    name,
    skip: !process.env.DATABASE_URL,
    iterations: TURNS,
    variants: Object.fromEntries(variants.map(([label, start]) => [label, () => start(load)])),
    ratios: Object.keys(OURS).flatMap((ours) =>
      ['perSecond', 'p99ms'].map((figure) => [ours, 'DataLoader', figure]),
    ),
  };
}

export const cases = [
  crowd('crowd, 64 clients', { clients: 64, requests: 1280 }),
  crowd('crowd, one client', { clients: 1, requests: 200 }),
];
