import type { ExecutionArgs, ExecutionResult } from 'graphql';
import { frames } from './frame.ts';
import { Lifecycle, type Payload } from './lifecycle.ts';
import { adopt, ignore, isAsyncIterable, isThenable, whenReady } from './maybe-async.ts';
import type { Registry } from './registry.ts';
import type { Scope } from './scope.ts';
import { IncrementalStream, SubscriptionStream } from './streams.ts';
import { isCustomResolver, quickResolver, watchingResolver } from './wrap.ts';

export type Execute = (args: ExecutionArgs) => unknown;

/** What graphql 17's own incremental executor returns. */
interface IncrementalResults {
  readonly initialResult: Payload;
  readonly subsequentResults: AsyncIterable<Payload>;
}

/** Runs one operation in its scope: the observers, the gates, then the host's executor. */
export function runOperation(registry: Registry, scope: Scope, execute: Execute): unknown {
  if (scope.run!.pipeline.tracksContext)
    return frames.run(scope, observe, registry, scope, execute);
  // A server called from another server's resolver must not work in the caller's scope.
  if (frames.getStore() !== undefined)
    return frames.run(undefined, observe, registry, scope, execute);
  return observe(registry, scope, execute);
}

function observe(registry: Registry, scope: Scope, execute: Execute): unknown {
  const lifecycle = new Lifecycle(scope);
  const fail = (error: unknown): never => {
    lifecycle.end(error);
    throw error;
  };
  let result: unknown;
  try {
    lifecycle.start();
    let run = (): unknown => admit(registry, scope, execute, 0);
    for (const { observer } of scope.listeners) {
      const next = run;
      if (observer.withinOperation) run = () => observer.withinOperation!(next);
    }
    result = run();
  } catch (error) {
    fail(error);
  }
  if (!isThenable(result)) return conclude(lifecycle, result);
  const pending = scope.deadline === undefined ? adopt(result) : abandonable(scope, result);
  return pending.then((arrived) => conclude(lifecycle, arrived), fail);
}

function abandonable(scope: Scope, result: PromiseLike<unknown>): Promise<unknown> {
  return new Promise((resolve, reject) => {
    scope.abandon = resolve;
    result.then((arrived) => {
      resolve(arrived);
      // Nobody will read a stream that comes after the answer.
      if (scope.ended && isAsyncIterable(arrived)) {
        arrived[Symbol.asyncIterator]().return?.().catch(ignore);
      }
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
  if (!run.pipeline.tracksContext) return execute(args);
  registry.prepareFields(args.schema);
  return execute(withFieldResolver(scope, args));
}

/** Fields with no resolver reach the core through `fieldResolver`, for this operation alone. */
export function withFieldResolver(scope: Scope, args: ExecutionArgs): ExecutionArgs {
  const run = scope.run!;
  if (isCustomResolver(args.fieldResolver)) run.fieldResolver = args.fieldResolver;
  const watches = run.fieldResolver || scope.plainListeners || scope.isSubscription;
  return { ...args, fieldResolver: watches ? watchingResolver : quickResolver };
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
