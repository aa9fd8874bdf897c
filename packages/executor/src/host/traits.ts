import { versionInfo } from 'graphql';

export const IS_GRAPHQL_17 = versionInfo.major >= 17;

/**
 * The function that ours stands in for. Resolvers and clients can tell them apart. `graphql-js` is
 * `execute` or `subscribe`, and the other two are graphql 17's variants of `execute`.
 */
export type Host = 'graphql-js' | 'graphql-js incremental' | 'graphql-js variant' | 'yoga';

/** Where the hosts differ. */
export interface HostTraits {
  readonly isYoga: boolean;
  readonly isGraphQL16: boolean;
  /** Whether a list may be an asynchronous iterable. */
  readonly takesAsyncLists: boolean;
  /** The method of a scalar or an enum that it calls. A schema may have replaced only one of them. */
  readonly serializer: 'serialize';
  /** The argument that cancels an operation. */
  readonly signalName: 'signal' | 'abortSignal' | undefined;
  /** What is done with `@defer` and `@stream`. One that `refuses` throws if a schema declares them. */
  readonly incremental: 'delivered' | 'ignored' | 'left to the host' | 'refused';
}

const GRAPHQL_JS: HostTraits = {
  isYoga: false,
  isGraphQL16: !IS_GRAPHQL_17,
  takesAsyncLists: IS_GRAPHQL_17,
  serializer: (IS_GRAPHQL_17 ? 'coerceOutputValue' : 'serialize') as 'serialize',
  signalName: IS_GRAPHQL_17 ? 'abortSignal' : undefined,
  incremental: IS_GRAPHQL_17 ? 'refused' : 'ignored',
};

export const HOSTS: Readonly<Record<Host, HostTraits>> = {
  yoga: {
    isYoga: true,
    isGraphQL16: false,
    takesAsyncLists: true,
    serializer: 'serialize',
    signalName: 'signal',
    incremental: 'delivered',
  },
  'graphql-js': GRAPHQL_JS,
  'graphql-js incremental': { ...GRAPHQL_JS, incremental: 'delivered' },
  'graphql-js variant': { ...GRAPHQL_JS, incremental: 'left to the host' },
};

/** The signal with which that executor would cancel an operation. */
export function signalFor(host: Host, args: object): AbortSignal | undefined {
  return signalIn(args, HOSTS[host]);
}

export function signalIn(args: object, { signalName }: HostTraits): AbortSignal | undefined {
  return (signalName && Reflect.get(args, signalName)) ?? undefined;
}
