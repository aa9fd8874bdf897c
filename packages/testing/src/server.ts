import { AsyncLocalStorage } from 'node:async_hooks';
import { envelop, useSchema, type GetEnvelopedFn, type Plugin } from '@envelop/core';
import type { HttpCalls } from '@sluice/backend-calls';
import { createPlugin, isAsyncIterable, type Observer } from '@sluice/core';
import {
  getOperationAST,
  GraphQLError,
  type DocumentNode,
  type ExecutionArgs,
  type ExecutionResult,
  type GraphQLSchema,
} from 'graphql';
import { useCompleteEngine } from './engine.ts';
import type { HarnessOptions, RunOptions } from './types.ts';

/** Envelop's functions for one run. */
type Host = ReturnType<GetEnvelopedFn<object>>;

interface Job {
  readonly query: string;
  readonly variables: Record<string, unknown> | undefined;
  readonly operationName?: string | undefined;
  readonly observer: Observer;
  /** What to give the executor in the place of the usual. */
  readonly args?: Partial<ExecutionArgs>;
}

// Not the context or the document, as a plugin may replace either. One for all harnesses, since
// before Node 24 each storage slows every promise in the process.
const jobs = new AsyncLocalStorage<Job>();

/** An Envelop of the user's plugins and the harness's own, which serves whichever job is running. */
export class Server {
  private readonly context: HarnessOptions['context'];
  private readonly getEnveloped: GetEnvelopedFn<object>;
  /** The schema after the plugins have had their say at start-up. */
  schema: GraphQLSchema;
  readonly httpCalls: HttpCalls;

  constructor({ schema, plugins = [], context, httpCalls = true }: HarnessOptions) {
    this.schema = schema;
    this.context = context;
    this.httpCalls = httpCalls;
    const own = createPlugin({
      stage: 'observe',
      watchesPlainFields: true,
      start: () => jobs.getStore()?.observer,
    });
    const theirs = plugins.filter(Boolean) as Plugin[];
    this.getEnveloped = envelop({
      plugins: [
        ...useCompleteEngine(),
        useSchema(schema),
        ...theirs,
        own,
        { onSchemaChange: (change) => void (this.schema = change.schema) } satisfies Plugin,
      ],
    });
  }

  /** Begins a run. Later options are laid over earlier ones. */
  async open(layers: readonly RunOptions[]): Promise<Host> {
    const request = requestOf(layers);
    const initial = layers.some((layer) => layer.headers) ? { request } : undefined;
    const { context } = this;
    // A function has seen the request, and may put its own in that place. An object has not.
    const base: unknown[] =
      typeof context === 'function' ? [initial, await context({ request })] : [context, initial];
    return this.getEnveloped(merge([...base, ...layers.map((layer) => layer.context)]));
  }

  async run(host: Host, job: Job): Promise<ExecutionResult> {
    const { operationName, variables } = job;
    let document: DocumentNode;
    try {
      document = host.parse(job.query);
    } catch (error) {
      if (error instanceof GraphQLError) return { errors: [error] };
      throw error;
    }
    const schema = job.args?.schema ?? host.schema;
    const errors = host.validate(schema, document);
    if (errors.length > 0) return { errors };
    if (getOperationAST(document, operationName)?.operation === 'subscription') {
      throw new TypeError(
        'The harness runs queries and mutations. To resolve one event of a subscription, pass it to runField as the source.',
      );
    }
    const contextValue = await host.contextFactory();
    const args = { schema, document, operationName, variableValues: variables, contextValue };
    const result: unknown = await jobs.run(job, host.execute, { ...args, ...job.args });
    if (!isAsyncIterable(result)) return result as ExecutionResult;
    await result[Symbol.asyncIterator]().return?.();
    throw new TypeError(
      "A plugin's executor answered with a stream. Leave that plugin out of the harness, and deferred parts come in the one result.",
    );
  }
}

function requestOf(layers: readonly RunOptions[]): Request {
  const headers = new Headers();
  for (const layer of layers) {
    for (const [name, value] of new Headers(layer.headers)) headers.set(name, value);
  }
  return new Request('http://localhost/graphql', { headers });
}

/** Envelop writes to the context, so each run gets a copy. A copy would break an instance of a class. */
function merge(candidates: readonly unknown[]): object {
  const parts = candidates.filter((part): part is object => part != null);
  const prototypes = parts.map((part) => Object.getPrototypeOf(part) as object | null);
  const ofClass = prototypes.findLast((prototype) => prototype && Object.getPrototypeOf(prototype));
  if (ofClass && parts.length === 1) return parts[0];
  return Object.assign(ofClass ? Object.create(ofClass) : {}, ...parts);
}
