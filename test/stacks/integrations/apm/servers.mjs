// Runs operations on each host with each set of plugins, and prints a line of JSON for each.
import { envelop, useEngine, useSchema } from '@envelop/core';
import { useDeferStream } from '@graphql-yoga/plugin-defer-stream';
import * as graphql from 'graphql';
import { createSchema, createYoga } from 'graphql-yoga';
import * as sluice from '../../../../dist/index.js';

const typeDefs = `
  type Query { rentals: [Rental!]! }
  type Mutation { rename(title: String!): Rental }
  type Subscription { listed: Rental }
  type Rental { title: String, price: Int, owner: User, host: User, broken: String }
  type User { name: String }
`;

const OPERATIONS = {
  query: 'query Front { rentals { title price owner { name } host { name } broken } }',
  mutation: 'mutation Rename { rename(title: "Loft") { title owner { name } } }',
  badVariables: 'mutation Bad($title: String!) { rename(title: $title) { title } }',
  noOperation: 'fragment Title on Rental { title }',
  subscription: 'subscription Listed { listed { title owner { name } } }',
  deferred: 'query Later { rentals { title ... @defer { owner { name } } } }',
};

/** Wraps the executor and gives it a `fieldResolver`, as middleware may. */
const fieldResolver = (...args) => graphql.defaultFieldResolver(...args) ?? 100;
const useDefaults = () => ({
  onExecute: ({ executeFn, setExecuteFn }) =>
    setExecuteFn((args) => executeFn({ ...args, fieldResolver })),
});

const others = () => [
  sluice.useLoaders(),
  sluice.useLimits({ maxDepth: 5 }),
  sluice.useGuards({ allow: { 'Rental.title': () => true, 'Rental.host': () => true } }),
];

const PLUGINS = {
  none: () => [],
  others,
  breadthFirst: (options) => [sluice.useBreadthFirst(options)],
  all: (options) => [sluice.useBreadthFirst(options), ...others()],
  disabled: (options) => [sluice.useBreadthFirst({ ...options, enabled: () => false })],
  wrapped: () => [useDefaults()],
  allWrapped: (options) => [useDefaults(), ...PLUGINS.all(options)],
};

function schemaFor(seen, hasLoaders, inSpan) {
  const rentals = [1, 2].map((id) => ({ title: `Rental ${id}`, ownerId: id }));
  const fetch = async (ids) => (seen.fetches++, ids.map((id) => ({ id, name: `User ${id}` })));
  const users = sluice.defineLoader({ name: 'users', fetch, key: (user) => user.id });
  const load = async ({ ownerId }) =>
    hasLoaders ? users.load(ownerId) : (await fetch([ownerId]))[0];
  const resolvers = {
    Query: { rentals: async () => inSpan('select', () => rentals) },
    Mutation: { rename: (_, { title }) => ({ title, ownerId: 1 }) },
    Subscription: {
      listed: {
        async *subscribe() {
          for (const listed of rentals) yield { listed };
        },
      },
    },
    Rental: {
      owner: hasLoaders ? users.field((rental) => rental.ownerId) : load,
      host: (rental) => (seen.order.push('host'), load(rental)),
      // Only the second fails, and a tool that merges the items must still show it.
      broken({ ownerId }) {
        seen.order.push('broken');
        if (ownerId === 2) throw new graphql.GraphQLError('Broken');
      },
    },
  };
  return createSchema({ typeDefs, resolvers });
}

const HOSTS = {
  envelop: (schema, plugins) =>
    envelop({ plugins: [useEngine(graphql), useSchema(schema), ...plugins] }),
  yoga: (schema, plugins) =>
    createYoga({ schema, logging: false, plugins: [useDeferStream(), ...plugins] }).getEnveloped,
};

async function run(getEnveloped, query) {
  const { parse, validate, execute, subscribe, schema, contextFactory } = getEnveloped({});
  const document = parse(query);
  validate(schema, document);
  const args = { schema, document, contextValue: await contextFactory() };
  const result = await (query.startsWith('subscription') ? subscribe : execute)(args);
  if (!(Symbol.asyncIterator in result)) return result;
  const payloads = await Array.fromAsync(result);
  // Parts are in the order in which they settle, and a tool may delay the one that it traces.
  for (const { incremental } of payloads) incremental?.sort((a, b) => a.path[1] - b.path[1]);
  return payloads;
}

/** `inSpan(name, task)` runs a task in a span of the tool's. Each operation gets a trace. */
export async function runAll(inSpan) {
  for (const [host, serve] of Object.entries(HOSTS)) {
    for (const [plugins, create] of Object.entries(PLUGINS)) {
      const seen = {};
      const onError = (error) => seen.warnings.push(error.message);
      const schema = schemaFor(seen, /^(all|others)/.test(plugins), inSpan);
      const server = serve(schema, create({ onError }));
      // The query runs again at the end, when the tool and the plugins have wrapped each other.
      for (const [name, query] of Object.entries({ ...OPERATIONS, again: OPERATIONS.query })) {
        if (name === 'deferred' && host !== 'yoga') continue;
        Object.assign(seen, { fetches: 0, order: [], warnings: [] });
        const id = `${host} ${plugins} ${name}`;
        const result = await inSpan(id, () => run(server, query).catch(({ message }) => message));
        console.log(JSON.stringify({ id, result, ...seen }));
      }
    }
  }
}
