import type { Host } from '@sluice/executor';
import type { ExecutionArgs } from 'graphql';

/** An operation that is about to run on our executor, where the host's would have been called. */
export interface StandIn {
  readonly host: Host;
  readonly method: 'execute' | 'subscribe';
  /** With the user's `fieldResolver`, never one of ours. */
  readonly args: ExecutionArgs;
  /** Runs it on our executor, or on the host's if ours declines. */
  run(args: ExecutionArgs): unknown;
  runOnHost(args: ExecutionArgs): unknown;
}
