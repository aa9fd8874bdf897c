import { SCHEDULER, whenIdle, type Frame, type Scheduler } from '@sluice/core';
import { setRealTimeout, type Batch } from '../batches/batch.ts';
import { UnfinishedCalls } from '../batches/unfinished-calls.ts';
import { mayHold, noteFutileHold, noteUsefulHold } from './patience.ts';

/** Decides when the loads of a scope go out. With `shareAcrossRequest`, several scopes have one. */
export class Dispatcher extends UnfinishedCalls {
  /** False when the plugin is disabled: each load is then fetched alone. */
  readonly batches: boolean;
  private queued: Batch[] = [];
  /** Batches of cached values, each with the source whose cache they came from. */
  private cached: { readonly batch: Batch; readonly from: object }[] = [];
  private lazies: (() => void)[] = [];
  /** The latest batch that was not held because its field's holds have been futile. */
  private hurried: Batch | undefined = undefined;
  private isScheduled = false;
  /** How many executors are letting other requests in, with more fields to run. */
  private pauses = 0;

  constructor(batches: boolean) {
    super();
    this.batches = batches;
  }

  get hasUnsent(): boolean {
    return this.queued.length > 0;
  }

  queue(batch: Batch): void {
    this.queued.push(batch);
    this.schedule();
  }

  queueCached(batch: Batch, from: object): void {
    this.cached.push({ batch, from });
    this.schedule();
  }

  queueLazy(force: () => void): void {
    this.lazies.push(force);
    this.schedule();
  }

  schedule(): void {
    if (this.isScheduled) return;
    this.isScheduled = true;
    whenIdle(this.flush);
  }

  pause(isPaused: boolean): void {
    this.pauses += isPaused ? 1 : -1;
    if (!isPaused) this.schedule();
  }

  reconsider(): void {
    if (this.queued.length > 0 || this.cached.length > 0) this.schedule();
  }

  /**
   * Cached values and lazy values let fields advance without a fetch, and those fields may add keys.
   * So they go first, and the batches wait for another idle moment.
   */
  private readonly flush = (): void => {
    this.isScheduled = false;
    const isPaused = this.pauses > 0;
    if (!isPaused && (this.releaseCached() || this.forceLazies())) return this.schedule();
    const { queued } = this;
    const due: Batch[] = [];
    // From the top, as a batch that goes out now is a reason to hold those below it.
    for (const batch of queued.length > 1 ? queued.toSorted(byDepth) : queued) {
      if (!batch.isUnsent || (isPaused && !batch.isFull)) continue;
      if (!this.holds(batch, batch.expectsMore(this))) due.push(batch);
    }
    this.queued = queued.filter((batch) => batch.isUnsent);
    const isDue = due.length > 1 ? new Set(due) : undefined;
    for (const batch of isDue ? queued.filter((one) => isDue.delete(one)) : due)
      batch.source.send(batch);
  };

  /**
   * If other calls of a field have to fetch, its cached values wait for that batch. All the calls
   * then go on together, and their next loads make one batch too.
   */
  private releaseCached(): boolean {
    if (this.cached.length === 0) return false;
    const due: Batch[] = [];
    this.cached = this.cached.filter(({ batch, from }) => {
      const site = batch.own.firstSite;
      const leader = this.queued.findLast((open) => open.source === from && open.own.has(site));
      if (this.holds(batch, !leader && site !== undefined && this.hasSiblings(site, 0)))
        return true;
      (leader?.followers ?? due).push(batch);
      return false;
    });
    for (const batch of due) batch.source.send(batch);
    return due.length > 0;
  }

  private forceLazies(): boolean {
    const { lazies } = this;
    if (lazies.length === 0) return false;
    this.lazies = [];
    for (const force of lazies) force();
    return true;
  }

  /**
   * Holds a batch or closes it. Only the timer ends a hold, never a look at the clock: in a busy
   * process the siblings' own timers are then overdue too, and they fire first.
   */
  private holds(batch: Batch, expectsMore: boolean): boolean {
    const { hold, own, source } = batch;
    const site = own.firstSite;
    if (hold !== undefined) {
      if (expectsMore && !hold.isOverdue) return true;
      if (own.calls.length > hold.calls) noteUsefulHold(site!);
      else if (hold.isOverdue) noteFutileHold(site!);
    } else if (site !== undefined) {
      // These calls did not wait for the batch that was hurried, so they could have joined it.
      if (this.hurried?.state === 'sent' && this.hurried.own.has(site)) noteUsefulHold(site);
      if (expectsMore && source.maxWaitMs > 0) {
        if (mayHold(site)) return this.startHold(batch);
        this.hurried = batch;
      }
    }
    batch.close();
    return false;
  }

  private startHold(batch: Batch): true {
    const timer = setRealTimeout(() => {
      batch.hold!.isOverdue = true;
      this.schedule();
    }, batch.source.maxWaitMs);
    batch.state = 'held';
    batch.hold = { timer, calls: batch.own.calls.length, isOverdue: false };
    return true;
  }
}

function byDepth({ own: a }: Batch, { own: b }: Batch): number {
  return a.depth === b.depth ? 0 : a.depth - b.depth;
}

export function dispatcherOf(frame: Frame | undefined): Dispatcher | undefined {
  return (frame?.scope.get(SCHEDULER) as (Scheduler & { stores: Dispatcher }) | undefined)?.stores;
}
