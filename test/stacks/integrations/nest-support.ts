import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { GraphQLModule } from '@nestjs/graphql';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { createClient } from 'graphql-ws';
import { WebSocket } from 'ws';
import { db } from './src/db.ts';
import { AppContext, providers } from './src/nest-features.ts';

export const adapters = { Express: ExpressAdapter, Fastify: FastifyAdapter };

const loadAlone = async (id) => (await db.usersByIds([id]))[0];

/** Serves the app of `src/nest-features.ts`. `options` are those of `GraphQLModule`. */
export async function startNest(
  driver,
  { platform = 'Express', loadUser = loadAlone, ...options },
) {
  // Express gives `{ req }`, Fastify its request, and graphql-ws the connection.
  const roleOf = (from) => from.connectionParams?.role ?? (from.req ?? from).headers?.role;
  const useFactory = async () => ({
    autoSchemaFile: true,
    playground: false,
    includeStacktraceInErrorResponses: false,
    fieldResolverEnhancers: ['guards', 'interceptors', 'filters'],
    subscriptions: { 'graphql-ws': true },
    context: (from) => new AppContext(roleOf(from), loadUser),
    ...options,
  });
  // oxlint-disable-next-line typescript/no-extraneous-class -- Nest's modules are empty classes.
  class App {}
  Module({ imports: [GraphQLModule.forRootAsync({ driver, useFactory })], providers })(App);
  const settings = { logger: false, abortOnError: false };
  const app = await NestFactory.create(App, new adapters[platform](), settings);
  await app.listen(0, '127.0.0.1');
  const url = `${await app.getUrl()}/graphql`;
  return {
    url,
    close: () => app.close(),
    ask: (query, given) => ask(url, query, given),
    collect: (query, given) => collect(url, query, given),
  };
}

async function ask(url, query, { role = 'guest', variables, headers } = {}) {
  const response = await fetch(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json', connection: 'close', role, ...headers },
    body: JSON.stringify({ query, variables }),
  });
  const sent = Object.fromEntries([...response.headers].filter(([name]) => name !== 'date'));
  return { status: response.status, headers: sent, body: await response.json() };
}

export function connect(url, { role = 'guest', headers } = {}) {
  return createClient({
    url: url.replace('http', 'ws'),
    retryAttempts: 0,
    connectionParams: { role },
    webSocketImpl: class extends WebSocket {
      constructor(address, protocol) {
        super(address, protocol, { headers });
      }
    },
  });
}

/** Every result of an operation over graphql-ws. An error message counts as `{ errors }`. */
async function collect(url, query, given) {
  const client = connect(url, given);
  const results = [];
  try {
    for await (const result of client.iterate({ query })) results.push(result);
  } catch (errors) {
    if (!Array.isArray(errors)) throw errors;
    results.push({ errors });
  } finally {
    await client.dispose();
  }
  return results;
}
