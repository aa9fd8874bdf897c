import { closeUnread, type Path, type Stoppable } from '@sluice/executor';
import type { Call } from '../fields/call.ts';
import { discardOf } from '../fields/dropped.ts';
import type { Entry } from '../fields/run-call.ts';
import type { RunningOperation } from '../fields/running-operation.ts';
import { frames, type Frame, type SharedFrame } from '../scope/frame.ts';
import type { FieldSite } from '../scope/site.ts';
import { stateKey } from '../scope/state-key.ts';
import type { ListWindow } from './list-window.ts';

/** After this many calls of a field have returned at once, its next get no async context of their own. */
const QUIET_CALLS = 8;

interface Racer {
  readonly call: Call;
  readonly path: Path;
  readonly reject: (error: unknown) => void;
}

/** What we have to know of an operation whose executor does not tell us: what runs, and what waits. */
export class StockExecution implements Stoppable, SharedFrame, Entry {
  readonly kind = 'shared';
  readonly scope: RunningOperation;
  /** Whether the executor compiles operations, as graphql-jit does. */
  compiles: boolean;
  /** Wraps resolvers that have been replaced. A subscription does so again for each event. */
  refreshSchema: (() => void) | undefined = undefined;
  /** How many promises the executor has been given. */
  suspensions = 0;
  window: ListWindow | undefined = undefined;
  /** The asynchronous lists that a null may cut short. One has a promise while an item is being completed. */
  readonly openLists = new Map<Path, Promise<void> | undefined>();
  /** The path of the resolver that is running in an operation that is not tracked. */
  calling: Path | undefined = undefined;
  private readonly racers = new Set<Racer>();
  private readonly quietCalls = new Map<FieldSite, number>();
  private sharesContext: boolean;
  private running: Call | undefined = undefined;
  private isSweepQueued = false;

  constructor(scope: RunningOperation) {
    this.scope = scope;
    const subscription = scope.parent?.get(STOCK);
    subscription?.refreshSchema?.();
    this.compiles = subscription?.compiles ?? false;
    this.sharesContext = scope.pipeline.tracks !== 'calls' && !scope.events.hearsCalls;
    scope.add(this);
  }

  get current(): Frame {
    return this.running === undefined || this.running.ended ? this.scope : this.running;
  }

  /**
   * An async context for each call is slow, so a field that keeps returning at once runs in the
   * operation's. Should such a call go on later after all, that context stands for it until it ends.
   */
  run(call: Call, invoke: (call: Call) => unknown): unknown {
    const quiet = this.sharesContext ? (this.quietCalls.get(call.site) ?? 0) : -1;
    if (quiet < QUIET_CALLS || frames.getStore() !== this || this.running !== undefined) {
      const value = frames.run(call, invoke, call);
      if (quiet >= 0) this.quietCalls.set(call.site, leavesWork(call, value) ? -1 : quiet + 1);
      return value;
    }
    this.running = call;
    let value: unknown;
    try {
      return (value = invoke(call));
    } finally {
      if (leavesWork(call, value)) this.sharesContext = false;
      else this.running = undefined;
    }
  }

  /** Settles as `promise` does, or rejects at the deadline. `path` is the field's, or an item's. */
  race<Value>(promise: Promise<Value>, call: Call, path: Path): Promise<Value> {
    const { deadline } = this.scope;
    if (deadline === undefined) return promise;
    return new Promise((resolve, reject) => {
      const racer = { call, path, reject };
      this.racers.add(racer);
      promise.then(
        (value) => (this.racers.delete(racer) ? resolve(value) : drop(value, call)),
        (error: unknown) => {
          if (!deadline.caused(error) && this.racers.delete(racer)) reject(error);
        },
      );
      if (deadline.hasExpired) this.expire();
    });
  }

  /** A microtask later, so that a promise that settled behind a blocking resolver gets through. */
  expire(): void {
    if (this.isSweepQueued) return;
    this.isSweepQueued = true;
    queueMicrotask(() => {
      this.isSweepQueued = false;
      for (const { call, path, reject } of this.racers) {
        reject(this.scope.deadline!.errorFor(call.info, true, path));
      }
      this.racers.clear();
    });
  }

  /** Such an executor cannot be stopped. It finds that no resolver starts any more. */
  stop(): void {}
}

function leavesWork(call: Call, value: unknown): boolean {
  if (value instanceof Promise) return value !== call.awaited;
  return Array.isArray(value) && value.some((item) => item instanceof Promise);
}

/** A value that came after the deadline. */
function drop(value: unknown, { scope, site, info }: Call): void {
  if (site.listDepth > 0) closeUnread(value);
  discardOf(scope, info).add(value);
}

const STOCK = stateKey<StockExecution>('stock execution');

export function stockOf(scope: RunningOperation): StockExecution {
  if (scope.get(STOCK) === undefined) scope.set(STOCK, new StockExecution(scope));
  return scope.get(STOCK)!;
}
