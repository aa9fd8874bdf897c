import DataLoader from 'dataloader';
import { createSchema, createYoga } from 'graphql-yoga';
import { register } from 'tsx/esm/api';
import { useBreadthFirst } from '../../dist/index.js';
import { underLoad } from '../load.mjs';
import { suitePlugins } from '../workloads.mjs';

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
    return underLoad(yoga, { query: SAMPLE_QUERY, clients: 32, requests: 320, turns: TURNS });
  };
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
