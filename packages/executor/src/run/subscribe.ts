import {
  defaultFieldResolver,
  GraphQLError,
  locatedError,
  type ExecutionResult,
  type GraphQLResolveInfo,
} from 'graphql';
import type { FieldPlan } from '../plan/plan.ts';
import { onAbort } from '../values/abort-listeners.ts';
import { argumentsFactory } from '../values/arguments.ts';
import { inspect } from '../values/inspect.ts';
import {
  adopt,
  ASYNC_DISPOSE,
  closeUnread,
  ignore,
  isAsyncIterable,
  isThenable,
} from '../values/maybe-async.ts';
import { planRoot } from './execution.ts';
import type { Request } from './request.ts';
import { Response } from './response.ts';

type ExecuteEvent = (event: unknown) => unknown;
type Subscription = ExecutionResult | AsyncIterableIterator<ExecutionResult>;

/** Returns nothing if the operation selects no field to subscribe to, which the host will report. */
export function subscribe(
  request: Request,
  executeEvent: ExecuteEvent,
): Subscription | Promise<Subscription> | undefined {
  const { args, signal, host } = request;
  const response = new Response(request, args.rootValue, undefined, ignore);
  const field = rootFieldOf(response);
  if (field === undefined) return undefined;
  const path = { prev: undefined, key: field.key, typename: field.parentType.name };
  const info = response.info.build(field, response.info.nodesOf(field), path);
  // Until there is an event, graphql 17 too gives the request's own signal.
  if ('getAbortSignal' in info) Object.assign(info, { getAbortSignal: () => signal });

  const refuse = (error: unknown): Subscription => ({
    errors: [locatedError(error, field.nodes, [field.key])],
  });
  const accept = (source: unknown): Subscription | Promise<never> => {
    if (signal?.aborted) closeUnread(source);
    if (signal?.aborted) return refuse(signal.reason);
    if (source instanceof Error) return refuse(source);
    if (isAsyncIterable(source)) return mapEvents(request, source, executeEvent);
    const message = `Subscription field must return Async Iterable. Received: ${inspect(source)}.`;
    return host.isGraphQL16
      ? Promise.reject(new Error(message))
      : refuse(new GraphQLError(message));
  };

  let opening: unknown;
  try {
    opening = openSource(request, field, info);
  } catch (error) {
    return refuse(error);
  }
  if (!isThenable(opening)) return accept(opening);
  const opened = adopt(opening).then(accept, refuse);
  if (signal === undefined || host.isYoga) return opened;
  return new Promise((resolve, reject) => {
    const unlisten = onAbort(signal, () => resolve(refuse(signal.reason)));
    void opened.then(resolve, reject).finally(unlisten);
  });
}

function rootFieldOf(response: Response): FieldPlan | undefined {
  try {
    return planRoot(response).fields[0];
  } catch {
    return undefined;
  }
}

function openSource({ args }: Request, field: FieldPlan, info: GraphQLResolveInfo): unknown {
  const open = field.definition.subscribe ?? args.subscribeFieldResolver ?? defaultFieldResolver;
  const createArguments = argumentsFactory(field, info.variableValues, args.hideSuggestions);
  return open(args.rootValue, createArguments(), args.contextValue, info);
}

/** Not a generator, whose `return` would wait behind a pending `next`. */
function mapEvents(
  { signal, host, planned }: Request,
  source: AsyncIterable<unknown>,
  executeEvent: ExecuteEvent,
): AsyncIterableIterator<ExecutionResult> {
  const events = source[Symbol.asyncIterator]();
  const waiting = new Set<(reason: unknown) => void>();
  let closing: Promise<unknown> | undefined;
  const aborted = (): void => {
    if (host.isYoga) close().catch(ignore);
    else for (const reject of waiting) reject(signal!.reason);
  };
  const unlisten = signal ? onAbort(signal, aborted) : ignore;

  async function close(): Promise<IteratorResult<ExecutionResult>> {
    unlisten();
    await (closing ??= Promise.resolve(events.return?.()));
    return { done: true, value: undefined };
  }

  async function map(pull: () => unknown): Promise<IteratorResult<ExecutionResult>> {
    let step: IteratorResult<unknown>;
    try {
      step = (await pull()) as IteratorResult<unknown>;
    } catch (error) {
      unlisten();
      if (!host.isYoga) throw error;
      close().catch(ignore);
      throw locate(error);
    }
    if (step.done) {
      unlisten();
      return { done: true, value: undefined };
    }
    try {
      return { done: false, value: (await executeEvent(step.value)) as ExecutionResult };
    } catch (error) {
      await close().catch(ignore);
      throw error;
    }
  }

  /** Yoga points a failure of the source at the operation. */
  function locate(error: unknown): Error {
    if (error instanceof AggregateError) {
      return new AggregateError(error.errors.map(locate), error.message);
    }
    const originalError = error as Error;
    return new GraphQLError(originalError?.message, { originalError, nodes: [planned.operation] });
  }

  function next(): Promise<IteratorResult<ExecutionResult>> {
    if (closing !== undefined) return Promise.resolve({ done: true, value: undefined });
    const step = map(() => events.next());
    if (signal === undefined || host.isYoga) return step;
    return new Promise((resolve, reject) => {
      waiting.add(reject);
      void step.then(resolve, reject).finally(() => waiting.delete(reject));
      signal.throwIfAborted();
    });
  }

  const stream: AsyncIterableIterator<ExecutionResult> = {
    [Symbol.asyncIterator]: () => stream,
    next,
    return: close,
    async throw(error) {
      if (events.throw) return map(() => events.throw!(error));
      await close().catch(ignore);
      throw error;
    },
  };
  return Object.assign(stream, { [ASYNC_DISPOSE]: async () => void (await close()) });
}
