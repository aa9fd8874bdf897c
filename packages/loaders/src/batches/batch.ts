import { AsyncResource } from 'node:async_hooks';
import timers from 'node:timers';
import {
  adopt,
  eventsOf,
  frames,
  isThenable,
  now,
  type BatchFrame,
  type FieldCall,
  type Frame,
  type Scope,
} from '@sluice/core';
import { Demand } from './demand.ts';
import type { Entry } from './entry.ts';
import type { UnfinishedCalls } from './unfinished-calls.ts';
import { Waiters } from './waiters.ts';

/** Where a batch gets its values: a loader's fetch, its cache, or a DataLoader. */
export interface Source {
  readonly maxSize: number;
  readonly maxWaitMs: number;
  /** Whether another operation may come to wait for a batch that is already out. */
  readonly isJoinable: boolean;
  /** Called once for a batch, when no more keys can join. It must see to `batch.settle`. */
  send(batch: Batch): void;
  /** The batch's keys must be fetched afresh by whoever asks for them next. */
  forget?(batch: Batch): void;
  /** A fetch has come to wait for one of its batches, or one of its fetches for a batch. */
  reconsider?(): void;
}

// Taken now, so that a held batch is still released when a test fakes the timers.
export const { setTimeout: setRealTimeout, clearTimeout: clearRealTimeout } = timers;

const NO_DESTROY = { requireManualDestroy: true };

/**
 * Loads that get their values together. It takes keys while it is `open`, and while it is `held` for
 * more that are expected. It is the frame that its fetch runs in, and what observers see of that.
 */
export class Batch implements BatchFrame {
  readonly kind = 'batch';
  state: 'open' | 'held' | 'sent' | 'settled' = 'open';
  readonly source: Source;
  /** How many keys it has to fetch. With none, it only hands out cached values. */
  size = 0;
  entries: Entry<Batch>[] = [];
  readonly own = new Waiters();
  /** Batches of cached values that settle with it. */
  readonly followers: Batch[] = [];
  /** The async context of its first caller, where an app may keep a tenant or a transaction. */
  readonly origin = new AsyncResource('graphql-sluice.batch', NO_DESTROY);
  /** Set while it is held. */
  hold: { readonly timer: NodeJS.Timeout; readonly calls: number; isOverdue: boolean } | undefined =
    undefined;
  /** How many times its keys were sent again to get out of a deadlock. */
  refetches = 0;
  /** How many shared fetches wait for it, one behind the other. */
  depth = 0;
  /** The operations behind it, if it is a shared loader's one fetch for them all, or loaded by that. */
  sharers: readonly Scope[] | undefined = undefined;
  /** That fetch, if this is one operation's part of it. */
  sharedFetch: BatchFrame | undefined = undefined;
  loader = '';
  full = false;
  /** Its own calls, and those of the batches whose fetch waits for it. */
  waiters: FieldCall[] = this.own.calls;
  /** All who have come to wait for it. */
  readonly claimants: Scope[] = [];
  /** Those that it is fetched for. */
  scopes: readonly Scope[] = this.claimants;
  startedAt = 0;
  endedAt = 0;
  failed = false;
  error: unknown = undefined;
  /** The batches whose fetch waits for this one. */
  private dependents: Set<Batch> | undefined = undefined;
  /** How many batches its own fetch is waiting for. */
  private awaits = 0;
  private demand: Demand | undefined = undefined;
  private promise: Promise<void> | undefined = undefined;
  private resolve: (() => void) | undefined = undefined;

  constructor(source: Source) {
    this.source = source;
  }

  get isUnsent(): boolean {
    return this.state === 'open' || this.state === 'held';
  }

  get isFull(): boolean {
    return this.size >= this.source.maxSize;
  }

  get isBlocked(): boolean {
    return this.awaits > 0;
  }

  get isAwaitedByFetch(): boolean {
    return this.dependents !== undefined;
  }

  get scope(): Scope {
    return this.scopes[0];
  }

  get fields(): string[] {
    const sites = new Set(this.waiters.map(({ site }) => site));
    return [...new Set(Array.from(sites, ({ coordinate }) => coordinate))];
  }

  get signal(): AbortSignal {
    if (!this.source.isJoinable) return this.scope.signal;
    // Once it is aborted, a query that still has time must fetch these keys afresh.
    const forget = (): void => this.source.forget?.(this);
    return (this.demand ??= new Demand([...this.claimants, ...(this.dependents ?? [])], forget))
      .signal;
  }

  /** `unfinished` knows the other calls of the frame's operation. */
  addWaiter(frame: Frame, unfinished: UnfinishedCalls): void {
    this.claim(frame.scope);
    if (frame.kind === 'field') {
      this.own.add(frame, unfinished);
      if (this.waiters !== this.own.calls) this.waiters.push(frame);
    } else if (frame.kind === 'batch') {
      this.addDependent(frame as Batch);
      if (this.isUnsent) unfinished.reconsider();
    } else {
      this.own.hasStrangers = true;
    }
  }

  /** Whether holding it could make it larger. A fetch that waits for it holds up its own callers. */
  expectsMore(unfinished: UnfinishedCalls): boolean {
    if (this.isFull || this.isAwaitedByFetch) return false;
    return this.own.expectsMore(unfinished, this.size > 0) && this.claimants.some(isRunning);
  }

  /** Whether this batch cannot settle before `other` has. */
  waitsFor(other: Batch, seen = new Set<Batch>()): boolean {
    if (other === this) return true;
    if (this.isUnsent || seen.has(other)) return false;
    seen.add(other);
    for (const dependent of other.dependents ?? []) if (this.waitsFor(dependent, seen)) return true;
    return false;
  }

  /** No more keys join from here on. */
  close(): void {
    this.state = 'sent';
    if (this.hold !== undefined) clearRealTimeout(this.hold.timer);
    if (this.size > 0) this.own.holdUpBelow();
  }

  /** One promise for all who read their values from the entries themselves. */
  whenSettled(): Promise<void> {
    return (this.promise ??= new Promise((resolve) => (this.resolve = resolve)));
  }

  /** Tells the observers of `scopes` that it goes out. They hear of a second try no more than of the first. */
  announce(loader: string, scopes: readonly Scope[], full: boolean): void {
    if (this.startedAt !== 0) return;
    this.loader = loader;
    this.scopes = scopes;
    this.full = full;
    this.startedAt = now();
    for (const scope of scopes) {
      const events = eventsOf(scope);
      if (events.listeners.length > 0) frames.run(this, () => events.emit('batchStart', this));
    }
  }

  /** Calls `fetch` in this frame. A foreign thenable is started there, once. */
  run(fetch: () => unknown): unknown {
    let run = (): unknown => {
      const fetched = fetch();
      return isThenable(fetched) ? adopt(fetched) : fetched;
    };
    for (const { observer } of eventsOf(this.scope).listeners) {
      const next = run;
      if (observer.withinBatch) run = () => observer.withinBatch!(this, next);
    }
    return frames.run(this, run);
  }

  /** Lets the waiters go on. Its entries have their values by now. */
  settle(failed = false, error: unknown = undefined): void {
    this.state = 'settled';
    this.failed = failed;
    this.error = error;
    this.endedAt = now();
    if (this.startedAt !== 0)
      for (const scope of this.scopes) eventsOf(scope).emitEnd('batchEnd', this);
    this.own.release(this.endedAt);
    this.resolve?.();
    for (const follower of this.followers) follower.source.send(follower);
    for (const dependent of this.dependents ?? []) dependent.awaits--;
    // The fetch's promises keep this batch alive as their frame.
    this.dependents = undefined;
    this.entries = [];
    this.followers.length = 0;
  }

  claim(scope: Scope): void {
    if (this.claimants.includes(scope)) return;
    this.claimants.push(scope);
    this.demand?.add(scope);
  }

  private addDependent(dependent: Batch): void {
    if (this.dependents?.has(dependent)) return;
    (this.dependents ??= new Set()).add(dependent);
    this.demand?.add(dependent);
    for (const scope of dependent.claimants) this.claim(scope);
    this.refetches = Math.max(this.refetches, dependent.refetches);
    this.sharers ??= dependent.sharers;
    this.depth = Math.max(this.depth, dependent.depth);
    this.waiters = this.waiters.concat(dependent.waiters);
    dependent.awaits++;
    for (const { source } of [this, dependent]) queueMicrotask(() => source.reconsider?.());
  }
}

const isRunning = (scope: Scope): boolean => !scope.ended;
