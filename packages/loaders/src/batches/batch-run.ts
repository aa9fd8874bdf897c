import {
  adopt,
  eventsOf,
  frames,
  isThenable,
  now,
  type FieldCall,
  type FieldSite,
  type Scope,
} from '@sluice/core';
import type { FetchFrame, HeldBatch } from './held-batch.ts';

type Facts = Pick<FetchFrame, 'loader' | 'size' | 'full' | 'waiters' | 'scopes'>;

/** A fetch that is out, as observers see it. */
export class BatchRun implements FetchFrame {
  readonly kind = 'batch';
  readonly pending: HeldBatch;
  readonly loader: string;
  readonly size: number;
  readonly full: boolean;
  readonly waiters: readonly FieldCall[];
  readonly scopes: readonly Scope[];
  readonly scope: Scope;
  readonly startedAt: number = now();
  endedAt = 0;
  failed = false;
  error: unknown = undefined;

  constructor(pending: HeldBatch, facts: Facts) {
    this.pending = pending;
    this.loader = facts.loader;
    this.size = facts.size;
    this.full = facts.full;
    this.waiters = facts.waiters;
    this.scopes = facts.scopes;
    this.scope = facts.scopes[0];
  }

  get fields(): string[] {
    const coordinates = new Set<string>();
    let previous: FieldSite | undefined;
    for (const { site } of this.waiters) {
      if (site !== previous) coordinates.add((previous = site).coordinate);
    }
    return [...coordinates];
  }

  get signal(): AbortSignal {
    return this.pending.signal;
  }

  /** Calls `fetch` in this frame. A foreign thenable is started there, once. */
  start(fetch: () => unknown): unknown {
    return frames.run(this, () => {
      for (const scope of this.scopes) eventsOf(scope).emit('batchStart', this);
      let run = (): unknown => {
        const fetched = fetch();
        return isThenable(fetched) ? adopt(fetched) : fetched;
      };
      for (const { observer } of eventsOf(this.scope).listeners) {
        const next = run;
        if (observer.withinBatch) run = () => observer.withinBatch!(this, next);
      }
      return run();
    });
  }

  end(failed: boolean, error?: unknown): void {
    this.failed = failed;
    this.error = error;
    this.endedAt = now();
    for (const scope of this.scopes) eventsOf(scope).emitEnd('batchEnd', this);
  }
}
