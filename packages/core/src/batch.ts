import { now } from './clock.ts';
import { frames } from './frame.ts';
import type { Scope } from './scope.ts';
import type { FieldSite } from './site.ts';

/** A field that waits for a batch: one call, or all the calls that are being loaded ahead. */
export interface Waiter {
  readonly scope: Scope;
  readonly site: FieldSite;
  /** The response path without list indices. */
  readonly route: string;
  /** When it began to wait, if the scope times its fields. */
  readonly waitingSince: number;
}

/** One call of a loader's `fetch`, as observers see it. It holds no keys. */
export abstract class Batch {
  readonly kind = 'batch';
  readonly loader: string;
  readonly size: number;
  /** Whether it was cut off at the loader's `maxBatchSize`. */
  readonly full: boolean;
  /** A call appears once for each of its loads. More may join while the batch is out. */
  readonly waiters: readonly Waiter[];
  /** More than one only when the operations of an HTTP request share their loaders. */
  readonly scopes: readonly Scope[];
  readonly scope: Scope;
  startedAt = 0;
  endedAt = 0;
  failed = false;
  error: unknown = undefined;

  constructor(
    loader: string,
    size: number,
    full: boolean,
    waiters: readonly Waiter[],
    scopes: readonly Scope[],
  ) {
    this.loader = loader;
    this.size = size;
    this.full = full;
    this.waiters = waiters;
    this.scopes = scopes;
    this.scope = scopes[0];
  }

  /** The distinct coordinates of the waiting fields. */
  get fields(): string[] {
    const coordinates = new Set<string>();
    let previous: FieldSite | undefined;
    for (const { site } of this.waiters) {
      if (site !== previous) coordinates.add((previous = site).coordinate);
    }
    return [...coordinates];
  }

  /** Aborts once no operation wants the batch any more. */
  abstract get signal(): AbortSignal;

  /** Tells the observers, and runs `fetch` with this batch as the current frame. */
  start(fetch: () => unknown): unknown {
    this.startedAt = now();
    return frames.run(this, () => {
      for (const scope of this.scopes) scope.emit('batchStart', this);
      let run = fetch;
      for (const { observer } of this.scope.listeners) {
        const next = run;
        if (observer.withinBatch) run = () => observer.withinBatch!(this, next);
      }
      return run();
    });
  }

  end(failed: boolean, error?: unknown): void {
    this.endedAt = now();
    this.failed = failed;
    this.error = error;
    for (const scope of this.scopes) scope.emitEnd('batchEnd', this);
  }
}
