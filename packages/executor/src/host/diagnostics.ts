// graphql 17 tells APM tools what it does through Node's diagnostics channels. Yoga's executor does not.
import { responsePathAsArray, type GraphQLResolveInfo } from 'graphql';
import { IS_GRAPHQL_17, type HostTraits } from './traits.ts';

interface Channel {
  readonly hasSubscribers: boolean;
  publish(message: object): void;
  runStores<Result>(message: object, task: () => Result): Result;
}

const EVENTS = ['start', 'end', 'asyncStart', 'asyncEnd', 'error'] as const;

export type Tracing = Readonly<Record<(typeof EVENTS)[number], Channel>>;

const NAMES = [
  'execute',
  'execute:variableCoercion',
  'execute:rootSelectionSet',
  'subscribe',
  'resolve',
] as const;

const channels = IS_GRAPHQL_17
  ? globalThis.process?.getBuiltinModule?.('node:diagnostics_channel')
  : undefined;
const TRACINGS = new Map(
  NAMES.map((name) => [name, channels?.tracingChannel(`graphql:${name}`) as Tracing | undefined]),
);

/** The channel of that name, if the host would publish on it and somebody listens. */
export function tracingOf(host: HostTraits, name: (typeof NAMES)[number]): Tracing | undefined {
  if (channels === undefined || host.isYoga) return undefined;
  const tracing = TRACINGS.get(name)!;
  for (const event of EVENTS) if (tracing[event].hasSubscribers) return tracing;
  return undefined;
}

/** As Node's `tracePromise`, but a synchronous result stays synchronous. */
export function trace<Result>(tracing: Tracing, facts: object, task: () => Result): Result {
  const message = facts as { result?: unknown; error?: unknown };
  const failWith = (error: unknown): void => {
    message.error = error;
    tracing.error.publish(message);
  };
  const finish = (): void => {
    tracing.asyncStart.publish(message);
    tracing.asyncEnd.publish(message);
  };
  return tracing.start.runStores(message, () => {
    let result: Result;
    try {
      result = task();
      if (typeof (result as Promise<unknown>)?.then !== 'function')
        return (message.result = result);
    } catch (error) {
      failWith(error);
      throw error;
    } finally {
      tracing.end.publish(message);
    }
    return (result as Promise<unknown>).then(
      (value) => ((message.result = value), finish(), value),
      (error: unknown) => (failWith(error), finish(), Promise.reject(error)),
    ) as Result;
  });
}

export function resolverFacts(
  args: object,
  info: GraphQLResolveInfo,
  isDefaultResolver: boolean,
): object {
  return {
    fieldName: info.fieldName,
    alias: String(info.path.key),
    parentType: info.parentType.name,
    fieldType: String(info.returnType),
    args,
    isDefaultResolver,
    get fieldPath(): string {
      return responsePathAsArray(info.path).join('.');
    },
  };
}
