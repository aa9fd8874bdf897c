// Datadog's dd-trace rewrites each host's executor to publish its calls on a diagnostics channel.
// Its subscriber makes the operation's span and wraps the resolvers, so ours can publish there too.
import type { StandIn } from '@sluice/core';
import { versionInfo, type ExecutionArgs } from 'graphql';
import { openChannels } from './channels.ts';

export class Datadog {
  private readonly channels = openChannels(({ channel, tracingChannel }) => ({
    'graphql-js': tracingChannel('orchestrion:graphql:apm:graphql:execute'),
    yoga: tracingChannel('orchestrion:@graphql-tools/executor:apm:graphql:execute'),
    legacy: channel('apm:graphql:execute:start'),
  }));

  /** Releases before 5.111 do their work in a wrapper around the host's executor, which we cannot enter. */
  get isTooOld(): boolean {
    return this.channels?.legacy.hasSubscribers === true;
  }

  /** Runs the operation, in view of dd-trace if that is listening. */
  run(operation: StandIn): unknown {
    const { host, method, args } = operation;
    const channel = this.channels?.[host === 'yoga' ? 'yoga' : 'graphql-js'];
    if (!channel?.start.hasSubscribers) return operation.run(args);
    if (method === 'subscribe') {
      // Yoga's executor gets a span as it opens, graphql 16 one for each event, and graphql 17 none.
      const hasSpans = host === 'yoga' || versionInfo.major < 17;
      return hasSpans ? operation.runOnHost(args) : operation.run(args);
    }
    // The subscriber swaps in arguments whose `fieldResolver` makes spans. If the host's executor
    // runs after all, dd-trace knows the context and makes no second span.
    const call: { arguments: [ExecutionArgs] } = { arguments: [args] };
    return channel.traceSync(() => operation.run(call.arguments[0]), call);
  }
}
