import { fork } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import DataLoader from 'dataloader';
import { createSchema, createYoga } from 'graphql-yoga';
import { register } from 'tsx/esm/api';
import { useBreadthFirst } from '../../dist/index.js';
import { suitePlugins } from '../workloads.mjs';

const CLIENTS = 32;
const REQUESTS = 320;
const TURNS = 4;

const example = (file) => import(`../../examples/rentals/src/${file}`);

/** The same statements as the example's loaders, behind DataLoader. */
async function dataLoaderSchema(schema) {
  const { typeDefs } = await example('type-defs.ts');
  const loaders = (context) =>
    (context.loaders ??= {
      users: new DataLoader(async (ids) => {
        const rows = await context.sql(
          'SELECT * FROM sluice_rentals.users WHERE id = ANY($1)',
          ids,
        );
        const byId = new Map(rows.map((row) => [row.id, row]));
        return ids.map((id) => byId.get(id));
      }),
      bookings: new DataLoader(async (ids) => {
        const rows = await context.sql(
          'SELECT * FROM sluice_rentals.bookings WHERE rental_id = ANY($1) ORDER BY id',
          ids,
        );
        const byId = new Map(ids.map((id) => [id, []]));
        for (const row of rows) byId.get(row.rental_id).push(row);
        return [...byId.values()];
      }),
    });
  const resolvers = {
    Query: { rentals: schema.getQueryType().getFields().rentals.resolve },
    Rental: {
      owner: (rental, _, context) => loaders(context).users.load(rental.owner_id),
      bookings: (rental, _, context) => loaders(context).bookings.load(rental.id),
    },
    Booking: { guest: (booking, _, context) => loaders(context).users.load(booking.guest_id) },
  };
  return createSchema({ typeDefs, resolvers });
}

function overHttp(configure) {
  return async () => {
    // The example is TypeScript. With no tsconfig to redirect it, it imports the built package.
    register({ tsconfig: false });
    const [{ schema }, { openDatabase }, { createContext }, { SAMPLE_QUERY }] = await Promise.all(
      ['schema.ts', 'database.ts', 'context.ts', 'app.ts'].map(example),
    );
    const database = await openDatabase(process.env.DATABASE_URL);
    const yoga = createYoga({
      logging: false,
      context: () => createContext(database),
      ...(await configure(schema)),
    });
    const server = createServer(yoga).listen(0, '127.0.0.1');
    await once(server, 'listening');
    return underLoad(server.address().port, SAMPLE_QUERY);
  };
}

/** One iteration: each client posts the query again as soon as it has its answer. */
function underLoad(port, query) {
  const clients = fork(new URL('../clients.mjs', import.meta.url), { execArgv: [] });
  const bursts = [];
  async function run() {
    clients.send({ port, body: JSON.stringify({ query }), clients: CLIENTS, requests: REQUESTS });
    const [{ latencies, answer }] = await once(clients, 'message');
    bursts.push(latencies);
    return JSON.parse(answer).data;
  }
  run.notes = (ms) => {
    const warm = bursts
      .slice(-TURNS)
      .flat()
      .toSorted((a, b) => a - b);
    return { perSecond: (REQUESTS * 1000) / ms, p99ms: warm[Math.floor(warm.length * 0.99)] };
  };
  return run;
}

export const cases = [
  {
    name: 'example, over HTTP',
    skip: !process.env.DATABASE_URL,
    iterations: TURNS,
    variants: {
      suite: overHttp(async (schema) => ({
        schema,
        plugins: [useBreadthFirst(), ...(await suitePlugins())],
      })),
      DataLoader: overHttp(async (schema) => ({ schema: await dataLoaderSchema(schema) })),
    },
    ratios: ['perSecond', 'p99ms', 'peakMB'].map((figure) => ['suite', 'DataLoader', figure]),
  },
];
