import Fastify from 'fastify';
import type { GraphQLSchema } from 'graphql';
import { withLoaders } from 'graphql-sluice';
import mercurius, { type MercuriusOptions } from 'mercurius';

export async function serveWithLoaders(schema: GraphQLSchema, options: MercuriusOptions) {
  const app = Fastify();
  app.addHook('onRoute', (route) => {
    const { handler } = route;
    route.handler = (request, reply) => withLoaders(() => handler.call(app, request, reply));
  });
  await app.register(mercurius, { ...options, schema });
  return app;
}
