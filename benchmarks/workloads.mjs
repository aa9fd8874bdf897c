import DataLoader from 'dataloader';
import { createSchema, createYoga } from 'graphql-yoga';
import { defineLoader } from '../dist/loaders.js';

const range = (length) => Array.from({ length }, (_, index) => index);
const user = (id) => ({ id, name: `User ${id}` });

/**
 * A workload has `links`: for each field that needs a fetch, the key of its parent and the value
 * for a key. Rows are made up front, so that only resolution is timed.
 */
export function nested(parents = 400) {
  const rentals = range(parents).map((id) => ({ id, title: `Rental ${id}`, ownerId: id }));
  const bookings = rentals.map(({ id }) =>
    range(5).map((at) => ({ id: id * 5 + at, guestId: id * 5 + at })),
  );
  const owners = range(parents).map(user);
  const guests = range(parents * 5).map(user);
  return {
    typeDefs: `
      type Query { rentals: [Rental!]! }
      type Rental { id: ID!, title: String!, owner: User!, bookings: [Booking!]! }
      type Booking { id: ID!, guest: User! }
      type User { id: ID!, name: String! }`,
    query: '{ rentals { id title owner { name } bookings { id guest { name } } } }',
    Query: { rentals: () => rentals },
    links: {
      'Rental.owner': [(rental) => rental.ownerId, (id) => owners[id]],
      'Rental.bookings': [(rental) => rental.id, (id) => bookings[id]],
      'Booking.guest': [(booking) => booking.guestId, (id) => guests[id]],
    },
  };
}

export function wide() {
  const rows = range(400).map((id) => ({ id, a: 'a', b: 'b', c: 'c', d: id, e: id / 2, f: true }));
  return {
    typeDefs: `
      type Query { rows: [Row!]! }
      type Row { id: ID!, a: String, b: String, c: String!, d: Int, e: Float, f: Boolean!, label: String }`,
    query: '{ rows { id a b c d e f label } }',
    Query: { rows: () => rows },
    links: { 'Row.label': [(row) => row.id, (id) => `Row ${id}`] },
  };
}

export function small() {
  return {
    typeDefs: `
      type Query { rental: Rental }
      type Rental { id: ID!, owner: User! }
      type User { name: String! }`,
    query: '{ rental { id owner { name } } }',
    Query: { rental: () => ({ id: 1, ownerId: 2 }) },
    links: { 'Rental.owner': [(rental) => rental.ownerId, user] },
  };
}

/** The ways to resolve a link. */
const STYLES = {
  synchronous: (_, keyOf, valueOf) => (source) => valueOf(keyOf(source)),
  dataloader: (name, keyOf, valueOf) => (source, _, context) =>
    (context.loaders[name] ??= new DataLoader(async (keys) => keys.map(valueOf))).load(
      keyOf(source),
    ),
  field: (name, keyOf, valueOf) =>
    defineLoader({ name, fetch: async (keys) => keys.map(valueOf) }).field(keyOf),
  load(name, keyOf, valueOf) {
    const loader = defineLoader({ name, fetch: async (keys) => keys.map(valueOf) });
    return (source) => loader.load(keyOf(source));
  },
};

export function schemaOf({ typeDefs, Query, links }, style) {
  const resolvers = { Query };
  for (const [coordinate, [keyOf, valueOf]] of Object.entries(links)) {
    const [type, field] = coordinate.split('.');
    (resolvers[type] ??= {})[field] = STYLES[style](coordinate, keyOf, valueOf);
  }
  return createSchema({ typeDefs, resolvers });
}

/** One iteration: parse, validate, context and execute, on Yoga's plugins and executor. */
export function serve(schema, queries, plugins = []) {
  const yoga = yogaFor(schema, plugins);
  const request = new yoga.fetchAPI.Request('http://localhost/graphql', { method: 'POST' });
  return async (check) => {
    const query = typeof queries === 'string' ? queries : queries(check);
    const host = yoga.getEnveloped({ request, params: { query } });
    const document = host.parse(query);
    const [invalid] = host.validate(host.schema, document);
    if (invalid) throw invalid;
    const contextValue = await host.contextFactory();
    const result = await host.execute({ schema: host.schema, document, contextValue });
    return check ? dataOf(result) : undefined;
  };
}

/** One iteration: a POST through `send`, with the body read. */
export function poster(send, query) {
  const init = {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ query }),
  };
  return async (check) => {
    const text = await (await send(init)).text();
    return check ? dataOf(JSON.parse(text)) : undefined;
  };
}

function dataOf({ data, errors }) {
  if (errors) throw new Error(errors[0].message);
  return data;
}

/** Loaders, limits, timeout and log context, with tracing installed but not asked for. */
export async function suitePlugins() {
  const { useApolloTracing, useLimits, useLoaders, useLogContext, useTimeout } =
    await import('../dist/index.js');
  return [
    useLoaders(),
    useLimits({ maxComplexity: 1_000_000, maxNodes: 1_000_000 }),
    useTimeout({ ms: 60_000 }),
    useLogContext(),
    useApolloTracing({ expose: ({ request }) => request.headers.has('x-apollo-tracing') }),
  ];
}

/** One iteration: a whole request through Yoga's `fetch`, JSON included. */
export function serveRequests(schema, query, plugins = []) {
  const yoga = yogaFor(schema, plugins);
  return poster((init) => yoga.fetch('http://localhost/graphql', init), query);
}

export function yogaFor(schema, plugins) {
  return createYoga({ schema, plugins, logging: false, context: () => ({ loaders: {} }) });
}
