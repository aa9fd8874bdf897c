import { versionInfo } from 'graphql';

export const IS_GRAPHQL_17 = versionInfo.major >= 17;

/** The executor that ours stands in for. Resolvers and clients can tell the two apart. */
export type Host = 'graphql-js' | 'yoga';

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
}

export const HOSTS: Readonly<Record<Host, HostTraits>> = {
  yoga: {
    isYoga: true,
    isGraphQL16: false,
    takesAsyncLists: true,
    serializer: 'serialize',
    signalName: 'signal',
  },
  'graphql-js': {
    isYoga: false,
    isGraphQL16: !IS_GRAPHQL_17,
    takesAsyncLists: IS_GRAPHQL_17,
    serializer: (IS_GRAPHQL_17 ? 'coerceOutputValue' : 'serialize') as 'serialize',
    signalName: IS_GRAPHQL_17 ? 'abortSignal' : undefined,
  },
};

/** The signal with which that executor would cancel an operation. */
export function signalFor(host: Host, args: object): AbortSignal | undefined {
  const { signalName } = HOSTS[host];
  return (signalName && Reflect.get(args, signalName)) ?? undefined;
}
