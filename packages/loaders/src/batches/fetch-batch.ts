import {
  adopt,
  DEADLINE,
  eventsOf,
  frames,
  isThenable,
  now,
  type FieldCall,
  type FieldSite,
  type Scope,
} from '@sluice/core';
import { BatchOptions, FETCH_SETTINGS } from './batch-options.ts';
import { matchResult } from './match-result.ts';
import type { FetchFrame, PendingBatch } from './pending-batch.ts';

/** Calls the loader's `fetch` for a batch that is closed, and settles its keys. */
export function fetchBatch(pending: PendingBatch): void {
  pending.origin.runInAsyncScope(fetchHere, undefined, pending);
}

function fetchHere(pending: PendingBatch): void {
  const scopes = pending.scopes.filter((scope) => !scope.get(DEADLINE)?.hasPassed());
  if (scopes.length === 0) return pending.fail(pending.scopes[0].signal.reason, now());
  const fetching = new Fetching(pending, scopes);
  let result: unknown;
  try {
    result = frames.run(fetching, () => fetching.start());
  } catch (error) {
    result = Promise.reject(error);
  }
  // Also a synchronous result waits a microtask, so that the other batches of this moment go first.
  void Promise.resolve(result).then(
    (arrived) => fetching.succeed(arrived),
    (error: unknown) => fetching.fail(BatchOptions.explain(fetching.options, error)),
  );
}

class Fetching implements FetchFrame {
  readonly kind = 'batch';
  readonly pending: PendingBatch;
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
  private readonly keys: unknown[];
  readonly options: BatchOptions;

  constructor(pending: PendingBatch, scopes: readonly Scope[]) {
    this.pending = pending;
    this.loader = pending.definition.name;
    this.size = pending.entries.length;
    this.full = this.size >= pending.definition.maxBatchSize;
    this.waiters = pending.waiters;
    this.scopes = scopes;
    this.scope = scopes[0];
    this.keys = pending.entries.map((entry) => entry.key);
    this.options = new BatchOptions(this, pending.owner.params);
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

  start(): unknown {
    const { fetch } = this.pending.definition;
    for (const scope of this.scopes) eventsOf(scope).emit('batchStart', this);
    let run = (): unknown => {
      const fetched = fetch(this.keys, this.options);
      return isThenable(fetched) ? adopt(fetched) : fetched;
    };
    for (const { observer } of eventsOf(this.scope).listeners) {
      const next = run;
      if (observer.withinBatch) run = () => observer.withinBatch!(this, next);
    }
    return run();
  }

  succeed(result: unknown): void {
    const { pending } = this;
    let values: readonly unknown[];
    try {
      values = matchResult(pending, this.keys, result, this.scope.get(FETCH_SETTINGS)!.onError);
    } catch (error) {
      return this.fail(error);
    }
    this.end();
    pending.settle(values, this.endedAt);
  }

  fail(error: unknown): void {
    this.failed = true;
    this.error = error;
    this.end();
    this.pending.fail(error, this.endedAt);
  }

  private end(): void {
    this.endedAt = now();
    for (const scope of this.scopes) eventsOf(scope).emitEnd('batchEnd', this);
  }
}
