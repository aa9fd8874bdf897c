import type { IncomingMessage } from 'node:http';
import type { GetEnvelopedFn } from '@envelop/core';
import { requestsBeside } from '@sluice/core';
import { GraphQLError, type DocumentNode, type ExecutionArgs } from 'graphql';

type Host = ReturnType<GetEnvelopedFn<unknown>>;
type Callback = (...args: unknown[]) => unknown;

/** The options of `GraphQLModule` that its socket servers read. */
export interface SocketOptions {
  context?: unknown;
  installSubscriptionHandlers?: boolean;
  subscriptions?: {
    'graphql-ws'?: boolean | WsOptions;
    'subscriptions-transport-ws'?: boolean | LegacyOptions;
  };
}

interface WsOptions {
  context?: unknown;
  onSubscribe?: Callback;
}

interface LegacyOptions {
  onOperation?(message: unknown, params: LegacyParams, socket: unknown): unknown;
  validationRules?: readonly unknown[];
}

interface LegacyParams {
  query: string | DocumentNode;
  context: object;
}

interface Payload {
  readonly query: string;
  readonly operationName?: string | null;
  readonly variables?: Record<string, unknown> | null;
}

/** Carries what `onSubscribe` made to the operation's execution. */
const PREPARED = Symbol('prepared');
type PreparedArgs = ExecutionArgs & { [PREPARED]: { host: Host; request: Request } };

/** Nest's `subscriptions` option, with each protocol that is on running through the plugins. */
export function throughPlugins(
  options: SocketOptions,
  getEnveloped: GetEnvelopedFn<unknown>,
): NonNullable<SocketOptions['subscriptions']> {
  const all = { ...(options.subscriptions || { 'subscriptions-transport-ws': true }) };
  // Nest turns a protocol on if its key is there, even with the value `false`.
  if ('graphql-ws' in all) {
    const own = { context: options.context, ...settingsOf(all['graphql-ws']) };
    all['graphql-ws'] = forGraphqlWs(own, getEnveloped);
  }
  if ('subscriptions-transport-ws' in all) {
    const own = settingsOf(all['subscriptions-transport-ws']);
    all['subscriptions-transport-ws'] = forLegacy(own, getEnveloped);
  }
  return all;
}

function settingsOf<Settings extends object>(value: boolean | Settings | undefined): Settings {
  return (typeof value === 'object' ? value : {}) as Settings;
}

function forGraphqlWs(own: WsOptions, getEnveloped: GetEnvelopedFn<unknown>): WsOptions {
  const contextFor = async (...args: unknown[]): Promise<object> =>
    (typeof own.context === 'function' ? await own.context(...args) : own.context) ?? {};

  async function onSubscribe(...params: unknown[]): Promise<unknown> {
    // The app's own hook may refuse, or bring a document that it trusts, such as a persisted one.
    const given = (await own.onSubscribe?.(...params)) as ExecutionArgs | unknown[] | undefined;
    if (Array.isArray(given)) return given;
    // graphql-ws 5 passes the message, and 6 its id and its payload.
    const payload = (params[2] ?? (params[1] as { payload: unknown }).payload) as Payload;
    const { operationName, variables: variableValues } = payload;
    const args = given ? { ...given } : ({ operationName, variableValues } as ExecutionArgs);
    // As over HTTP, the context comes first, so that a limit on parsing can depend on it.
    const context = (args.contextValue ?? (await contextFor(...params, args))) as object;
    const request = toRequest((params[0] as { extra: { request: IncomingMessage } }).extra.request);
    requestsBeside.set(context, request);
    const host = getEnveloped(context);
    if (!given) {
      args.schema = host.schema;
      try {
        args.document = host.parse(payload.query);
      } catch (error) {
        if (error instanceof GraphQLError) return [error];
        throw error;
      }
      const errors = host.validate(args.schema, args.document);
      if (errors.length > 0) return errors;
    }
    args.contextValue = await host.contextFactory();
    return Object.assign(args, { [PREPARED]: { host, request } });
  }

  const run = (method: 'execute' | 'subscribe') => (args: PreparedArgs) => {
    const { host, request } = args[PREPARED];
    // Again, as an app may give all its operations one context.
    requestsBeside.set(args.contextValue as object, request);
    return host[method](args);
  };
  const hooks = { onSubscribe, execute: run('execute'), subscribe: run('subscribe') };
  return { ...own, ...hooks };
}

/** For subscriptions-transport-ws, which would otherwise be a way around limits and guards. */
function forLegacy(own: LegacyOptions, getEnveloped: GetEnvelopedFn<unknown>): LegacyOptions {
  async function onOperation(message: unknown, params: LegacyParams, socket: unknown) {
    const chosen = own.onOperation ? await own.onOperation(message, params, socket) : params;
    if (typeof params.query !== 'string') throw new GraphQLError('The query must be a string.');
    // The server reads the query from the object that it passed, and does not parse a document again.
    const { context } = (chosen ?? params) as LegacyParams;
    const { upgradeReq } = socket as { upgradeReq: IncomingMessage };
    if (typeof context === 'object' && context) requestsBeside.set(context, toRequest(upgradeReq));
    params.query = getEnveloped(context).parse(params.query);
    return chosen;
  }

  const run = (method: 'execute' | 'subscribe') => async (args: ExecutionArgs) => {
    const host = getEnveloped(args.contextValue as object);
    const errors = host.validate(args.schema, args.document, own.validationRules);
    if (errors.length > 0) return { errors };
    return host[method]({ ...args, contextValue: await host.contextFactory() });
  };
  const hooks = { onOperation, execute: run('execute'), subscribe: run('subscribe') };
  // Its own validation would name hidden members, so it gets no rules, and `run` validates.
  return { ...own, ...hooks, validationRules: [] };
}

/** The headers that opened the socket, where the log context and the monitor look for a client. */
function toRequest({ headers }: IncomingMessage): Request {
  const pairs = Object.entries(headers).map(([name, value]): [string, string] => [
    name,
    String(value),
  ]);
  return new Request('http://localhost/', { headers: pairs });
}
