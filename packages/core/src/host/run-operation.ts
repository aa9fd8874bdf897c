import {
  adopt,
  closeUnread,
  isAsyncIterable,
  isObjectLike,
  isThenable,
  whenReady,
} from '@sluice/executor';
import type { ExecutionArgs, ExecutionResult } from 'graphql';
import { DEADLINE, ITEM_QUOTA, type Payload } from '../extension/services.ts';
import { withRunner } from '../fields/execution-args.ts';
import { rememberByContext } from '../fields/find-runner.ts';
import { RUNNER } from '../fields/runner.ts';
import { isTaken, runUntracked } from '../fields/untracked.ts';
import { eventsOf } from '../scope/events.ts';
import { frames } from '../scope/frame.ts';
import { withOperationAlone } from './graphql-jit.ts';
import type { Lifecycle } from './lifecycle.ts';
import type { Registry } from './registry.ts';
import { IncrementalStream, SubscriptionStream } from './streams.ts';

export type Execute = (args: ExecutionArgs) => unknown;

/** What graphql 17's own incremental executor returns. */
interface IncrementalResults {
  readonly initialResult: Payload;
  readonly subsequentResults: AsyncIterable<Payload>;
}

/** Runs one operation in its scope: the observers, the gates, then the executor. */
export function runOperation(registry: Registry, lifecycle: Lifecycle, execute: Execute): unknown {
  const { scope, setup } = lifecycle;
  try {
    lifecycle.start();
  } catch (error) {
    lifecycle.fail(error);
  }
  setup.isTracked = needsTracking(lifecycle);
  if (!setup.isTracked && frames.getStore() === undefined)
    return observe(registry, lifecycle, execute);
  // Untracked too, a server called from another server's resolver must leave the caller's scope.
  return frames.run(setup.isTracked ? scope : undefined, observe, registry, lifecycle, execute);
}

function needsTracking({ scope, setup }: Lifecycle): boolean {
  const { tracks } = setup.pipeline;
  const { context } = scope.run!.operation;
  if (tracks !== 'never' && tracks !== 'on demand') return true;
  // Where the context cannot tell operations apart, only async context can.
  if (isTaken(context)) return true;
  if (scope.get(ITEM_QUOTA) && (scope.isSubscription || !isObjectLike(context))) return true;
  if (tracks === 'never') return false;
  const { hearsFields, hearsPlainFields } = eventsOf(scope);
  return hearsFields || hearsPlainFields || scope.isSubscription;
}

function observe(registry: Registry, lifecycle: Lifecycle, execute: Execute): unknown {
  const { scope } = lifecycle;
  let run = (): unknown => admit(registry, lifecycle, execute, 0);
  for (const { observer } of eventsOf(scope).listeners) {
    const next = run;
    if (observer.withinOperation) run = () => observer.withinOperation!(next);
  }
  let result: unknown;
  try {
    result = run();
  } catch (error) {
    lifecycle.fail(error);
  }
  if (!isThenable(result)) return conclude(lifecycle, result);
  return (scope.get(DEADLINE) ? untilGivenUp(lifecycle, result) : adopt(result)).then(
    (arrived) => conclude(lifecycle, arrived),
    (error: unknown) => lifecycle.fail(error),
  );
}

function untilGivenUp(lifecycle: Lifecycle, result: PromiseLike<unknown>): Promise<unknown> {
  return new Promise((resolve, reject) => {
    lifecycle.onGiveUp(resolve);
    result.then((arrived) => {
      resolve(arrived);
      if (lifecycle.scope.ended) closeUnread(arrived);
    }, reject);
  });
}

function admit(registry: Registry, lifecycle: Lifecycle, execute: Execute, index: number): unknown {
  const { scope, setup } = lifecycle;
  const run = scope.run!;
  const args = run.args!;
  const gate = setup.pipeline.gates[index];
  if (gate !== undefined) {
    return whenReady(gate.admit!(scope, args), (refusal: ExecutionResult | undefined) => {
      if (refusal === undefined) return admit(registry, lifecycle, execute, index + 1);
      run.refused = true;
      return refusal;
    });
  }
  const admitted = setup.compiles ? withOperationAlone(args) : args;
  if (!setup.isTracked && !scope.get(ITEM_QUOTA)) return execute(admitted);
  const runner = scope.get(RUNNER)!;
  registry.prepareFields(args.schema);
  if (!setup.isTracked) return runUntracked(runner, execute, withRunner(runner, admitted));
  if (setup.pipeline.isMandatory) rememberByContext(runner);
  return execute(withRunner(runner, admitted));
}

function conclude(lifecycle: Lifecycle, result: unknown): unknown {
  const { scope } = lifecycle;
  lifecycle.onGiveUp(undefined);
  if (isAsyncIterable(result)) {
    const payloads = result as AsyncIterable<Payload>;
    if (!scope.isSubscription) return new IncrementalStream(lifecycle, payloads, false);
    eventsOf(scope).emit('opened');
    return new SubscriptionStream(lifecycle, payloads);
  }
  if ('initialResult' in (result as object)) {
    // Envelop does not take this for a stream, so the extensions are added here.
    const { initialResult, subsequentResults } = result as IncrementalResults;
    return {
      initialResult: scope.withExtensions(lifecycle.deliver(initialResult)),
      subsequentResults: new IncrementalStream(lifecycle, subsequentResults, true),
    };
  }
  const payload = lifecycle.deliver(result as Payload);
  return scope.isSubscription ? scope.withExtensions(payload) : payload;
}
