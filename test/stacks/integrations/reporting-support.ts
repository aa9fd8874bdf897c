import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { defineLoader } from 'graphql-sluice';
import { createSchema, createYoga } from 'graphql-yoga';
import { onTestFinished } from 'vitest';
import { sluice } from './src/plugins.ts';
import { listen } from './support.ts';

export const OPERATIONS = {
  front: 'query Front { rentals { title landlord: owner { name } broken } }',
  rename: 'mutation Rename { rename { title owner { name } } }',
  deep: 'query Deep { rentals { owner { self { name } } } }',
  stuck: 'query Stuck { stuck }',
  listed: 'subscription Listed { listed { title } }',
  deepListed: 'subscription DeepListed { listed { owner { self { name } } } }',
};

export const CLIENT = {
  'graphql-client-name': 'web',
  'graphql-client-version': '2',
  'apollographql-client-name': 'web',
  'apollographql-client-version': '2',
};

/** Where a tool's plugin stands among ours. */
export const ORDERS = {
  before: (tool) => [tool, ...sluice()],
  after: (tool) => [...sluice(), tool],
};

/** `batches` is given only where our loaders run. A fetch takes at least `fetchMs`. */
export function schemaFor(batches = undefined, fetchMs = 0) {
  const rentals = [1, 2].map((id) => ({ id, title: `Rental ${id}` }));
  async function fetch(ids) {
    batches?.push(ids);
    await new Promise((resolve) => setTimeout(resolve, fetchMs + 2));
    return ids.map((id) => ({ name: `User ${id}` }));
  }
  return createSchema({
    typeDefs: `
      type Query { rentals: [Rental!]!, stuck: Int }
      type Mutation { rename: Rental }
      type Subscription { listed: Rental }
      type Rental { title: String, owner: User, broken: String }
      type User { name: String, self: User }`,
    resolvers: {
      Query: { rentals: () => rentals, stuck: () => new Promise(() => {}) },
      Mutation: { rename: () => rentals[0] },
      Subscription: {
        listed: {
          async *subscribe() {
            for (const listed of rentals) yield { listed };
          },
        },
      },
      Rental: {
        owner: batches
          ? defineLoader({ name: 'users', fetch }).field(({ id }) => id)
          : async ({ id }) => (await fetch([id]))[0],
        broken({ id }) {
          if (id === 2) throw new Error('It broke.');
        },
      },
    },
  });
}

/** A hosted service's stand-in, until the test ends. It keeps the body of each request. */
export async function mockService() {
  const bodies = [];
  const { url, close } = await listen(async (request, response) => {
    const body = await buffer(request);
    bodies.push(request.headers['content-encoding'] === 'gzip' ? gunzipSync(body) : body);
    response.end('{}');
  });
  onTestFinished(close);
  return { url, bodies };
}

/** Sends each operation to a new Yoga, which it then disposes of. Gives the responses' texts. */
export async function askYoga(schema, plugins, queries, headers = {}) {
  const yoga = createYoga({ schema, plugins, logging: false });
  const texts = [];
  for (const query of queries) {
    const accept = query.startsWith('subscription') ? 'text/event-stream' : 'application/json';
    const response = await yoga.fetch('http://localhost/graphql', {
      method: 'POST',
      headers: { 'content-type': 'application/json', accept, ...CLIENT, ...headers },
      body: JSON.stringify({ query }),
    });
    texts.push(await response.text());
  }
  await yoga.dispose();
  return texts;
}
