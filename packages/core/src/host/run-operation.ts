import { closeUnread, isAsyncIterable, isObjectLike, whenReady } from '@sluice/executor';
import type { ExecutionResult } from 'graphql';
import type { RunningOperation } from '../fields/running-operation.ts';
import type { Payload } from '../scope/bounds.ts';
import { eventsOf } from '../scope/events.ts';
import { frames } from '../scope/frame.ts';
import { isTaken, rememberByContext } from '../stock/find-operation.ts';
import type { ExecuteChain } from './execute-chain.ts';
import { IncrementalStream, SubscriptionStream } from './streams.ts';

/** What graphql 17's own incremental executor returns. */
interface IncrementalResults {
  readonly initialResult: Payload;
  readonly subsequentResults: AsyncIterable<Payload>;
}

/** Runs one operation: the observers, the gates, then the executor. */
export function runOperation(scope: RunningOperation, chain: ExecuteChain): unknown {
  try {
    scope.start();
  } catch (error) {
    scope.fail(error);
  }
  scope.isTracked = needsTracking(scope);
  if (!scope.isTracked && frames.getStore() === undefined) return observe(scope, chain);
  // Untracked too, a server called from another server's resolver must leave the caller's scope.
  return frames.run(scope.isTracked ? scope : undefined, observe, scope, chain);
}

function needsTracking({
  pipeline,
  operation,
  events,
  quota,
  isSubscription,
}: RunningOperation): boolean {
  const { tracks } = pipeline;
  if (tracks !== 'never' && tracks !== 'on demand') return true;
  // Where the context cannot tell operations apart, only async context can.
  if (isTaken(operation.context)) return true;
  if (quota && (isSubscription || !isObjectLike(operation.context))) return true;
  return (
    tracks === 'on demand' && (events.hearsFields || events.hearsPlainFields || isSubscription)
  );
}

function observe(scope: RunningOperation, chain: ExecuteChain): unknown {
  let run = (): unknown => admit(scope, chain, 0);
  for (const { observer } of scope.events.listeners) {
    const next = run;
    if (observer.withinOperation) run = () => observer.withinOperation!(next);
  }
  let result: unknown;
  try {
    result = scope.untilStopped(run(), closeUnread);
  } catch (error) {
    scope.fail(error);
  }
  if (!(result instanceof Promise)) return conclude(scope, result);
  return result.then(
    (arrived) => conclude(scope, arrived),
    (error: unknown) => scope.fail(error),
  );
}

function admit(scope: RunningOperation, chain: ExecuteChain, index: number): unknown {
  const gate = scope.pipeline.gates[index];
  if (gate !== undefined) {
    return whenReady(gate.admit!(scope, scope.args!), (refusal: ExecutionResult | undefined) => {
      if (refusal === undefined) return scope.isAbandoned ? {} : admit(scope, chain, index + 1);
      scope.refused = true;
      return refusal;
    });
  }
  if (scope.pipeline.isMandatory) {
    rememberByContext(scope);
    scope.events = eventsOf(scope);
  }
  return chain.run(scope);
}

function conclude(scope: RunningOperation, result: unknown): unknown {
  if (isAsyncIterable(result)) {
    const payloads = result as AsyncIterable<Payload>;
    if (!scope.isSubscription) return new IncrementalStream(scope, payloads, false);
    // A subscription's clock runs while it opens and for each event, not while it waits for one.
    scope.deadline?.end();
    scope.deadline = undefined;
    scope.events.emit('opened');
    return new SubscriptionStream(scope, payloads);
  }
  if ('initialResult' in (result as object)) {
    // Envelop does not take this for a stream, so the extensions are added here.
    const { initialResult, subsequentResults } = result as IncrementalResults;
    return {
      initialResult: scope.withExtensions(scope.deliver(initialResult)),
      subsequentResults: new IncrementalStream(scope, subsequentResults, true),
    };
  }
  const payload = scope.deliver(result as Payload);
  return scope.isSubscription ? scope.withExtensions(payload) : payload;
}
