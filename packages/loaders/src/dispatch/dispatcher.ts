import timers from 'node:timers';
import { now, whenIdle } from '@sluice/core';
import type { HeldBatch } from '../batches/held-batch.ts';
import type { Hits } from '../batches/hits.ts';
import { UnfinishedCalls } from '../batches/unfinished-calls.ts';
import type { WaitingRoom } from '../batches/waiting-room.ts';

// Taken now, so that a held batch is still released when a test fakes the timers.
const { setTimeout: setRealTimeout, clearTimeout: clearRealTimeout } = timers;

/** Decides when the loads of a scope go out. With `shareAcrossRequest`, several scopes have one. */
export class Dispatcher {
  /** False when the plugin is disabled: each load is then fetched alone. */
  readonly batches: boolean;
  caches: boolean;
  /** Whether other operations may use it too. */
  isShared = false;
  /** Whether anything was loaded from outside a field or a fetch. */
  hasStrayLoads = false;
  readonly calls = new UnfinishedCalls(() => this.reconsider());
  private hits: Hits[] = [];
  private lazies: (() => void)[] = [];
  private queued: HeldBatch[] = [];
  private scheduled = false;

  constructor(batches: boolean, caches: boolean) {
    this.batches = batches;
    this.caches = caches;
  }

  get hasUnsent(): boolean {
    return this.queued.length > 0;
  }

  queueBatch(batch: HeldBatch): void {
    this.queued.push(batch);
    this.schedule();
  }

  queueHits(hits: Hits): void {
    this.hits.push(hits);
    this.schedule();
  }

  queueLazy(force: () => void): void {
    this.lazies.push(force);
    this.schedule();
  }

  schedule(): void {
    if (this.scheduled) return;
    this.scheduled = true;
    whenIdle(this.flush);
  }

  reconsider(): void {
    if (this.queued.length > 0 || this.hits.length > 0) this.schedule();
  }

  /**
   * Cached values and lazy values let fields advance without a fetch, and those fields may add keys.
   * So they go first, and the batches wait for another idle moment.
   */
  private readonly flush = (): void => {
    this.scheduled = false;
    if (this.releaseHits() || this.forceLazies()) return this.schedule();
    const { queued } = this;
    // From the top, as a batch that goes out now is a reason to hold those below it.
    for (const batch of queued.length > 1 ? queued.toSorted(byDepth) : queued) {
      if (!this.holds(batch, batch.expectsMore())) batch.close();
    }
    this.queued = queued.filter((batch) => !batch.isSent);
    for (const batch of queued.filter(({ isSent }) => isSent)) batch.send();
  };

  private releaseHits(): boolean {
    if (this.hits.length === 0) return false;
    const waiting = this.hits;
    const due: Hits[] = [];
    this.hits = [];
    for (const hits of waiting) {
      const { owner, site } = hits;
      const batch = this.queued.findLast((open) => open.owner === owner && open.hasCaller(site));
      const expectsMore = !batch && site !== undefined && this.calls.hasSiblings(site, 0);
      hits.isClosed = !this.holds(hits, expectsMore);
      (hits.isClosed ? (batch?.hits ?? due) : this.hits).push(hits);
    }
    for (const hits of due) hits.release(now());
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
   * Only the timer ends a hold, never a look at the clock: in a busy process the siblings' own timers
   * are then overdue too, and they fire first.
   */
  private holds(room: WaitingRoom, expectsMore: boolean): boolean {
    const { maxWaitMs } = room;
    if (!expectsMore || room.isOverdue || maxWaitMs === 0) {
      if (room.timer !== undefined) clearRealTimeout(room.timer);
      return false;
    }
    room.timer ??= setRealTimeout(() => {
      room.isOverdue = true;
      this.schedule();
    }, maxWaitMs);
    return true;
  }
}

function byDepth(a: HeldBatch, b: HeldBatch): number {
  return a.depth === b.depth ? 0 : a.depth - b.depth;
}
