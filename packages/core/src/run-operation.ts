import type { ExecutionArgs, ExecutionResult } from 'graphql';
import { frames } from './frame.ts';
import { rememberGuarded } from './guarded-scopes.ts';
import { Lifecycle, type Payload } from './lifecycle.ts';
import { adopt, closeUnread, isAsyncIterable, isThenable, whenReady } from '@sluice/executor';
import { withOperationAlone } from './operation-alone.ts';
import { withFieldResolver } from './plain-fields.ts';
import type { Registry } from './registry.ts';
import type { Scope } from './scope.ts';
import { IncrementalStream, SubscriptionStream } from './streams.ts';

export type Execute = (args: ExecutionArgs) => unknown;

/** What graphql 17's own incremental executor returns. */
interface IncrementalResults {
  readonly initialResult: Payload;
  readonly subsequentResults: AsyncIterable<Payload>;
}

/** Runs one operation in its scope: the observers, the gates, then the host's executor. */
export function runOperation(registry: Registry, scope: Scope, execute: Execute): unknown {
  const run = scope.run!;
  const lifecycle = new Lifecycle(scope);
  run.isBreadthFirst = registry.runsBreadthFirst;
  try {
    lifecycle.start();
  } catch (error) {
    lifecycle.fail(error);
  }
  run.tracked =
    run.pipeline.alwaysTracks ||
    (scope.fieldListeners ?? scope.plainListeners) !== undefined ||
    (scope.isSubscription && run.pipeline.extensions.some(({ gateOnly }) => !gateOnly));
  if (!run.tracked && frames.getStore() === undefined) return observe(registry, lifecycle, execute);
  // Untracked too, a server called from another server's resolver must leave the caller's scope.
  return frames.run(run.tracked ? scope : undefined, observe, registry, lifecycle, execute);
}

function observe(registry: Registry, lifecycle: Lifecycle, execute: Execute): unknown {
  const { scope } = lifecycle;
  let run = (): unknown => admit(registry, scope, execute, 0);
  for (const { observer } of scope.listeners) {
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
  return (scope.deadline === undefined ? adopt(result) : abandonable(scope, result)).then(
    (arrived) => conclude(lifecycle, arrived),
    (error: unknown) => lifecycle.fail(error),
  );
}

function abandonable(scope: Scope, result: PromiseLike<unknown>): Promise<unknown> {
  return new Promise((resolve, reject) => {
    scope.abandon = resolve;
    result.then((arrived) => {
      resolve(arrived);
      if (scope.ended) closeUnread(arrived);
    }, reject);
  });
}

function admit(registry: Registry, scope: Scope, execute: Execute, index: number): unknown {
  const run = scope.run!;
  const args = run.args!;
  const gate = run.pipeline.gates[index];
  if (gate !== undefined) {
    return whenReady(gate.admit!(scope, args), (refusal: ExecutionResult | undefined) => {
      if (refusal === undefined) return admit(registry, scope, execute, index + 1);
      run.refused = true;
      return refusal;
    });
  }
  const admitted = registry.compiles ? withOperationAlone(args) : args;
  if (!run.tracked) return execute(admitted);
  registry.prepareFields(args.schema);
  if (run.pipeline.hasGuards) rememberGuarded(scope);
  return execute(withFieldResolver(scope, admitted));
}

function conclude(lifecycle: Lifecycle, result: unknown): unknown {
  const { scope } = lifecycle;
  scope.abandon = undefined;
  if (isAsyncIterable(result)) {
    const payloads = result as AsyncIterable<Payload>;
    if (!scope.isSubscription) return new IncrementalStream(lifecycle, payloads, false);
    scope.emit('opened');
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
