import { createPlugin } from '@sluice/core';
import { useLoaders } from 'graphql-sluice';
import { useLogContext } from 'graphql-sluice/log-context';
import { createSchema } from 'graphql-yoga';
import { envelopHost } from '../support/hosts.ts';

export const TRACE_ID = '4bf92f3577b34da6a3ce929d0e0e4736';
export const SPAN_ID = '00f067aa0ba902b7';
export const TRACEPARENT = `00-${TRACE_ID}-${SPAN_ID}-01`;

/** What `work` returns as the resolver of `Query.work`, in the operation `name`. */
export async function inResolver(work, options = {}) {
  const {
    host = envelopHost,
    plugins = [useLogContext()],
    name = 'Work',
    context,
    headers,
  } = options;
  let outcome;
  const resolve = async (_, __, context) => {
    outcome = (async () => work(context))();
    await outcome;
    return 1;
  };
  const schema = createSchema({
    typeDefs: 'type Query { work: Int }',
    resolvers: { Query: { work: resolve } },
  });
  const server = host.start({ schema, plugins: [useLoaders(), ...plugins], context });
  const { errors } = await server.execute(`query ${name} { work }`, { headers });
  if (outcome === undefined) throw new Error(errors[0].message);
  return outcome;
}

/** A plugin that notes backend calls, as the monitor does. */
export function callListener() {
  const calls = [];
  const backendCall = (label, frame) => calls.push([frame.site?.coordinate ?? frame.loader, label]);
  return { calls, plugin: createPlugin({ stage: 'observe', start: () => ({ backendCall }) }) };
}
