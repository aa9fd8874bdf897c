import { closeUnread, isAsyncIterable, signalFor, whenReady, type Host } from '@sluice/executor';
import { defaultFieldResolver, type ExecutionArgs } from 'graphql';
import { ColumnSeam } from '../columns/column-seam.ts';
import { beginEvent } from '../fields/next-event.ts';
import type { RunningOperation } from '../fields/running-operation.ts';
import type { Payload } from '../scope/bounds.ts';
import { isWrapper } from '../scope/site.ts';
import { withOperationAlone } from '../stock/graphql-jit.ts';
import { runOnStock } from '../stock/run-on-stock.ts';
import type { Registry } from './registry.ts';

export type Execute = (args: ExecutionArgs) => unknown;
export type Method = 'execute' | 'subscribe';

/**
 * The functions that one operation passes through: other plugins' wrappers, and inside them the
 * executor. A tap around the executor lets us in again once the wrappers have had their say.
 */
export class ExecuteChain {
  /** While plugins set their functions, our latest tap. Then the last function that any has set. */
  outermost: Execute | undefined = undefined;
  private readonly registry: Registry;
  private scope: RunningOperation | undefined = undefined;
  private hasWrappers = false;
  private isUntapped = false;
  private compiles = false;

  constructor(registry: Registry) {
    this.registry = registry;
  }

  /** `host` is missing for a function that ours cannot stand in for. */
  tap(method: Method, execute: Execute, host: Host | undefined, compiles = this.compiles): Execute {
    this.compiles = compiles;
    this.hasWrappers ||= host === undefined && this.outermost !== undefined;
    const tapped: Execute = (args) => this.runTapped(method, execute, host, args);
    return (this.outermost = tapped);
  }

  endingIn(outermost: Execute): this {
    // What wraps the executor may also have replaced it, and then no tap is reached.
    if (outermost !== this.outermost) this.hasWrappers = this.isUntapped = true;
    this.outermost = outermost;
    return this;
  }

  run(scope: RunningOperation): unknown {
    this.scope = scope;
    const args = scope.args!;
    this.registry.prepareFields(args.schema);
    if (!this.isUntapped) return this.outermost!(args);
    noteFieldResolver(scope, args);
    return this.runOnStock(scope, this.outermost!, args, false);
  }

  private runTapped(
    method: Method,
    execute: Execute,
    host: Host | undefined,
    args: ExecutionArgs,
  ): unknown {
    const { scope } = this;
    if (scope === undefined || !args?.schema || !args.document) return execute(args);
    noteFieldResolver(scope, args);
    if (host !== undefined) scope.hostSignal = signalFor(host, args);
    const runOnHost: Execute = (given) =>
      this.runOnStock(scope, execute, given, host !== undefined);
    const run: Execute = (given) => {
      noteFieldResolver(scope, given);
      return (host && this.runBreadthFirst(scope, method, given, host)) ?? runOnHost(given);
    };
    const { fieldResolver, pipeline } = scope;
    const own = isWrapper(args.fieldResolver) ? { ...args, fieldResolver } : args;
    const result =
      host && pipeline.standIn
        ? pipeline.standIn({ host, method, args: own, run, runOnHost })
        : run(args);
    if (!this.hasWrappers || scope.isSubscription) return result;
    // A wrapper may commit a transaction, so it must see the errors that the client will.
    return whenReady(scope.untilStopped(result, closeUnread), (arrived) =>
      isAsyncIterable(arrived) || 'initialResult' in (arrived as object)
        ? arrived
        : scope.amend(arrived as Payload),
    );
  }

  private runBreadthFirst(
    scope: RunningOperation,
    method: Method,
    args: ExecutionArgs,
    host: Host,
  ): unknown {
    const { executor } = scope.pipeline;
    if (executor === undefined) return undefined;
    scope.isBreadthFirst = true;
    const result =
      method === 'execute'
        ? executor.execute(args, host, new ColumnSeam(scope))
        : executor.subscribe(args, host, () => seamForEvent(scope));
    scope.isBreadthFirst = result !== undefined;
    return result;
  }

  private runOnStock(
    scope: RunningOperation,
    execute: Execute,
    args: ExecutionArgs,
    isKnown: boolean,
  ): unknown {
    // Whatever we do not know may be graphql-jit, so gates do not rely on our recognising it.
    const mayCompile = this.compiles || (!isKnown && scope.pipeline.gates.length > 0);
    const schema = this.registry.prepareFields(args.schema);
    return runOnStock(
      scope,
      schema,
      execute,
      mayCompile ? withOperationAlone(args) : args,
      this.compiles,
    );
  }
}

function seamForEvent(subscription: RunningOperation): ColumnSeam | undefined {
  const event = beginEvent();
  if (event?.parent !== subscription) return undefined;
  event.isBreadthFirst = true;
  return new ColumnSeam(event);
}

function noteFieldResolver(scope: RunningOperation, { fieldResolver }: ExecutionArgs): void {
  if (fieldResolver && fieldResolver !== defaultFieldResolver && !isWrapper(fieldResolver)) {
    scope.fieldResolver = fieldResolver;
  }
}
