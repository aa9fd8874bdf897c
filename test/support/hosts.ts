import { envelop, useEngine, useSchema } from '@envelop/core';
import * as graphql from 'graphql';
import { useBreadthFirst } from 'graphql-sluice';
import { createYoga } from 'graphql-yoga';
import { isFullMatrix } from './matrix.ts';

export const isGraphql17 = graphql.versionInfo.major >= 17;

const plain = (value) => JSON.parse(JSON.stringify(value));

/**
 * Each host has `start({ schema, plugins, context })`, which gives a server with
 * `execute(query, options)` and `stream(query, options)`. Results are plain JSON, and errors are
 * not masked. Options are `variables`, `operationName`, `headers` and `signal`.
 */
export const envelopHost = {
  name: 'graphql-js',
  start({ schema, plugins = [], context = undefined, ...executionArgs }) {
    const getEnveloped = envelop({ plugins: [useEngine(graphql), useSchema(schema), ...plugins] });
    async function run(query, { variables, operationName, headers, signal } = {}) {
      const request = new Request('http://localhost/graphql', { headers, signal });
      const extra = typeof context === 'function' ? await context({ request }) : context;
      const host = getEnveloped({ request, ...extra });
      let document;
      try {
        document = host.parse(query);
      } catch (error) {
        return { errors: [error] };
      }
      const errors = host.validate(host.schema, document);
      if (errors.length > 0) return { errors };
      const { operation } = graphql.getOperationAST(document, operationName) ?? {};
      return host[operation === 'subscription' ? 'subscribe' : 'execute']({
        schema: host.schema,
        document,
        operationName,
        variableValues: variables,
        contextValue: await host.contextFactory(),
        ...executionArgs,
      });
    }
    return {
      execute: async (query, options) => plain(await run(query, options)),
      async stream(query, options) {
        const result = await run(query, options);
        if (!(Symbol.asyncIterator in result)) return once(plain(result));
        return {
          [Symbol.asyncIterator]() {
            return this;
          },
          next: async () => plain(await result.next()),
          return: () => result.return(),
        };
      },
    };
  },
};

function yogaWith(name, enginePlugins) {
  return {
    name,
    start({ plugins = [], ...options }) {
      const yoga = createYoga({
        maskedErrors: false,
        logging: false,
        plugins: [...enginePlugins(), ...plugins],
        ...options,
      });
      return clientOf(yoga);
    },
  };
}

/** Talks to a Yoga server as a client does. */
export function clientOf(yoga) {
  const post = (body, { headers, signal } = {}) =>
    yoga.fetch('http://localhost/graphql', {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...headers },
      body: JSON.stringify(body),
      signal,
    });
  return {
    yoga,
    post,
    async execute(query, { variables, operationName, ...init } = {}) {
      return (await post({ query, variables, operationName }, init)).json();
    },
    async stream(query, { variables, operationName, headers, signal } = {}) {
      const init = { headers: { accept: 'text/event-stream', ...headers }, signal };
      return readEvents(await post({ query, variables, operationName }, init));
    },
  };
}

export const yogaHost = yogaWith('Yoga', () => []);
export const breadthFirstHost = yogaWith('breadth-first', () => [useBreadthFirst()]);

// graphql-jit supports graphql 16 only.
const jit = isGraphql17 ? undefined : await import('@envelop/graphql-jit');
export const jitHost = jit && yogaWith('graphql-jit', () => [jit.useGraphQlJit()]);

export const allHosts = [envelopHost, yogaHost, breadthFirstHost, jitHost].filter(Boolean);

/** Every host in the full matrix, and otherwise our executor and one stock executor. */
export const hosts = isFullMatrix ? allHosts : [yogaHost, breadthFirstHost];

/** The hosts that call a model's methods and await its promises, which graphql-jit does not. */
export const interpretingHosts = hosts.filter((host) => host !== jitHost);

/** A slow test runs on every host in the full matrix, and otherwise on the `usual` one. */
export const slowOn = (usual) => (isFullMatrix ? allHosts : [usual]);

async function* once(value) {
  yield value;
}

/** The payloads of a response of server-sent events. `return` disconnects, even while waiting. */
function readEvents(response) {
  const reader = response.body.getReader();
  const decoder = new TextDecoder();
  let text = '';
  return {
    [Symbol.asyncIterator]() {
      return this;
    },
    async next() {
      for (;;) {
        const end = text.indexOf('\n\n');
        if (end >= 0) {
          const data = /^data: (.+)$/m.exec(text.slice(0, end))?.[1];
          text = text.slice(end + 2);
          if (data) return { done: false, value: JSON.parse(data) };
        } else {
          const { done, value } = await reader.read();
          if (done) return { done: true, value: undefined };
          text += decoder.decode(value, { stream: true });
        }
      }
    },
    async return() {
      await reader.cancel();
      return { done: true, value: undefined };
    },
  };
}
