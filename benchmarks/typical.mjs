// A schema written as most are: hand-written resolvers on every level, an argument, a class with a
// getter, a custom scalar, a resolver that awaits a load, and three loaded relations.
import DataLoader from 'dataloader';
import { GraphQLScalarType } from 'graphql';
import { createSchema } from 'graphql-yoga';
import OurDataLoader from '../dist/dataloader.js';
import { defineLoader } from '../dist/loaders.js';

const range = (length) => Array.from({ length }, (_, index) => index);

class User {
  constructor(id) {
    this.id = id;
    this.firstName = `First ${id}`;
    this.lastName = `Last ${id}`;
  }

  get name() {
    return `${this.firstName} ${this.lastName}`;
  }
}

export const typeDefs = `
  scalar Date
  type Query { rentals(first: Int!): RentalConnection!, rental(id: Int!): Rental }
  type RentalConnection { edges: [RentalEdge!]!, pageInfo: PageInfo! }
  type RentalEdge { cursor: String!, node: Rental! }
  type PageInfo { hasNextPage: Boolean! }
  type Rental {
    id: ID!, title: String!, slug: String!, price(currency: String!): Float!
    owner: User!, ownerName: String, bookings: [Booking!]!
  }
  type Booking { id: ID!, startsOn: Date!, nights: Int!, total: Int!, guest: User! }
  type User { id: ID!, name: String!, initials: String! }`;

const connection = (first) => `{
  rentals(first: ${first}) {
    edges {
      cursor
      node {
        id title slug price(currency: "EUR") ownerName
        owner { id name initials }
        bookings { id startsOn nights total guest { id name initials } }
      }
    }
    pageInfo { hasNextPage }
  }
}`;

export const QUERIES = {
  large: connection(400),
  page: connection(20),
  one: '{ rental(id: 1) { id title slug owner { name } } }',
};

/** The large query with each node's bookings deferred, and with its nodes streamed. */
export const INCREMENTAL = {
  defer: QUERIES.large.replace(/bookings \{.*\}/, '... @defer { $& }'),
  stream: QUERIES.large.replace('edges', 'edges @stream'),
};

export const queryOfSize = connection;

/** Rows are made up front, so that only resolution is timed. Fetches answer on `setImmediate`. */
export function createData(parents = 400) {
  const users = range(parents * 6).map((id) => new User(id));
  const rentals = range(parents).map((id) => ({
    id,
    title: `Rental ${id}`,
    ownerId: id,
    rate: id,
  }));
  const bookings = rentals.map(({ id }) =>
    range(5).map((at) => ({
      id: id * 5 + at,
      startsOn: new Date(Date.UTC(2026, 0, 1 + at)),
      nights: 1 + at,
      guestId: parents + id * 5 + at,
    })),
  );
  const fetchFrom = (table) => (ids) =>
    new Promise((resolve) => setImmediate(() => resolve(ids.map((id) => table[id]))));
  return { rentals, fetchers: { users: fetchFrom(users), bookings: fetchFrom(bookings) } };
}

const inContext = (Loader) => (name, fetch) => {
  const load = (key, context) => (context.loaders[name] ??= new Loader(fetch)).load(key);
  return { load, relation: (keyOf) => (source, _, context) => load(keyOf(source), context) };
};

/** The ways to load: each gives `load(key, context)` and the resolver of a relation. */
const STYLES = {
  dataloader: inContext(DataLoader),
  ourDataLoader: inContext(OurDataLoader),
  field(name, fetch) {
    const { load, field } = defineLoader({ name, fetch });
    return { load, relation: field };
  },
  load(name, fetch) {
    const { load } = defineLoader({ name, fetch });
    return { load, relation: (keyOf) => (source) => load(keyOf(source)) };
  },
};

/** The resolvers that load nothing. */
export const computed = {
  rentals: (rentals, first) => ({
    edges: rentals.slice(0, first).map((node) => ({ node })),
    pageInfo: { hasNextPage: first < rentals.length },
  }),
  cursor: ({ node }) => `cursor:${node.id}`,
  slug: ({ id }) => `rental-${id}`,
  price: ({ rate }, { currency }) => (currency === 'EUR' ? rate * 0.9 : rate),
  total: ({ nights }) => nights * 80,
  initials: ({ firstName, lastName }) => firstName[0] + lastName[0],
  date: (date) => date.getTime(),
};

export function typicalSchema(style, parents) {
  const { rentals, fetchers } = createData(parents);
  const users = STYLES[style]('users', fetchers.users);
  const bookings = STYLES[style]('bookings', fetchers.bookings);
  const { cursor, slug, price, total, initials } = computed;
  return createSchema({
    typeDefs,
    resolvers: {
      Date: new GraphQLScalarType({ name: 'Date', serialize: computed.date }),
      Query: {
        rentals: (_, { first }) => computed.rentals(rentals, first),
        rental: (_, { id }) => rentals[id],
      },
      RentalEdge: { cursor },
      Rental: {
        slug,
        price,
        owner: users.relation((rental) => rental.ownerId),
        ownerName: async (rental, _, context) => (await users.load(rental.ownerId, context)).name,
        bookings: bookings.relation((rental) => rental.id),
      },
      Booking: { total, guest: users.relation((booking) => booking.guestId) },
      User: { initials },
    },
  });
}

/** One object on each of 30 levels, where going breadth-first gains nothing. */
export function deepAndNarrow() {
  const schema = createSchema({
    typeDefs: 'type Query { link: Link } type Link { depth: Int!, next: Link }',
    resolvers: {
      Query: { link: () => ({ depth: 0 }) },
      Link: { next: async ({ depth }) => ({ depth: depth + 1 }) },
    },
  });
  return { schema, query: `{ link ${'{ depth next '.repeat(30)}{ depth }${' }'.repeat(30)} }` };
}
