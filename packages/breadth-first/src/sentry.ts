// Sentry 11 rewrites graphql 16's `execute` to publish its calls on a diagnostics channel. Its
// subscriber makes the operation's span and wraps the resolvers, so ours can publish there too.
import { isThenable, type StandIn } from '@sluice/core';
import { getOperationAST, versionInfo, type ExecutionArgs } from 'graphql';
import { openChannels } from './channels.ts';

interface Call {
  readonly arguments: [ExecutionArgs];
  result?: unknown;
  error?: unknown;
}

export class Sentry {
  private readonly channel = openChannels(({ tracingChannel }) =>
    tracingChannel<unknown, Call>('orchestrion:graphql:execute'),
  );

  /** Runs the operation, in view of Sentry if that is listening. */
  run(operation: StandIn): unknown {
    const { channel } = this;
    const { host, method, args } = operation;
    if (!channel?.start.hasSubscribers || host !== 'graphql-js' || versionInfo.major >= 17) {
      return operation.run(args);
    }
    // The host's executor makes a span for each event, and one for a request that it refuses.
    if (method === 'subscribe' || !getOperationAST(args.document, args.operationName)) {
      return operation.runOnHost(args);
    }
    // A copy, as the subscriber writes to it.
    const call: Call = { arguments: [{ ...args }] };
    const fail = (error: unknown): void => {
      call.error = error;
      channel.error.publish(call);
    };
    const settled = (): void => {
      channel.asyncStart.publish(call);
      channel.asyncEnd.publish(call);
    };
    // `traceSync` would end the span before a promise settles, and `tracePromise` always makes one.
    return channel.start.runStores(call, () => {
      try {
        const result = operation.run(call.arguments[0]);
        if (!isThenable(result)) return (call.result = result);
        result.then((value) => void (call.result = value), fail).then(settled);
        return result;
      } catch (error) {
        fail(error);
        throw error;
      } finally {
        channel.end.publish(call);
      }
    });
  }
}
