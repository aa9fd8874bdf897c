import timers from 'node:timers';
import { now, whenIdle } from '@sluice/core';
import type { Hits } from './hits.ts';
import type { PendingBatch } from './pending-batch.ts';
import { Siblings } from './siblings.ts';
import { Store } from './store.ts';
import type { Definition } from './types.ts';

// Taken now, so that a held batch is still released when a test fakes the timers.
const { setTimeout: setRealTimeout, clearTimeout: clearRealTimeout } = timers;

/** Something that may be kept back for calls that are still coming. */
export interface Held {
  readonly store: Store;
  timer: NodeJS.Timeout | undefined;
  overdue: boolean;
}

/** Decides when the loads of a scope go out. With `shareAcrossRequest`, several scopes have one. */
export class Dispatcher {
  /** False when the plugin is disabled: each load is then fetched alone. */
  readonly batches: boolean;
  caches: boolean;
  /** Whether other operations may use it too. */
  isShared = false;
  readonly siblings = new Siblings(() => this.reconsider());
  private readonly loaders = new Map<
    string,
    { definition: Definition; stores: Map<string, Store> }
  >();
  private hits: Hits[] = [];
  private lazies: (() => void)[] = [];
  private queued: PendingBatch[] = [];
  private scheduled = false;

  constructor(batches: boolean, caches: boolean) {
    this.batches = batches;
    this.caches = caches;
  }

  storeFor(definition: Definition, params: unknown, paramsId: string): Store {
    let loader = this.loaders.get(definition.name);
    if (loader === undefined) {
      this.loaders.set(definition.name, (loader = { definition, stores: new Map() }));
    } else if (loader.definition !== definition) {
      throw new Error(
        `Two loaders are named "${definition.name}". Give each a name of its own, and call defineLoader once, at module level.`,
      );
    }
    let store = loader.stores.get(paramsId);
    if (store === undefined)
      loader.stores.set(paramsId, (store = new Store(definition, params, this)));
    return store;
  }

  dropCaches(): void {
    for (const { stores } of this.loaders.values()) {
      for (const store of stores.values()) store.clear();
    }
  }

  /** Loads that come after the end, from work that nobody awaited, are batched but not cached. */
  close(): void {
    this.caches = false;
    this.dropCaches();
    this.reconsider();
  }

  get hasUnsent(): boolean {
    return this.queued.length > 0;
  }

  queueBatch(batch: PendingBatch): void {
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

  private reconsider(): void {
    if (this.queued.length > 0 || this.hits.length > 0) this.schedule();
  }

  /**
   * Cached values and lazy values let fields advance without a fetch, and those fields may add keys.
   * So they go first, and the batches wait for another idle moment.
   */
  private readonly flush = (): void => {
    this.scheduled = false;
    if (this.releaseHits() || this.forceLazies()) {
      this.schedule();
      return;
    }
    const queued = this.queued;
    const due: PendingBatch[] = [];
    this.queued = [];
    for (const batch of queued) {
      (this.holds(batch, batch.expectsMore()) ? this.queued : due).push(batch);
    }
    for (const batch of due) batch.send();
  };

  private releaseHits(): boolean {
    if (this.hits.length === 0) return false;
    const waiting = this.hits;
    const due: Hits[] = [];
    this.hits = [];
    for (const hits of waiting) {
      const { store, site } = hits;
      const batch = this.queued.findLast((open) => open.store === store && open.hasCaller(site));
      const expectsMore = !batch && site !== undefined && this.siblings.areComing(site, 0);
      hits.closed = !this.holds(hits, expectsMore);
      if (!hits.closed) this.hits.push(hits);
      else if (batch) batch.listeners.push((at) => hits.release(at));
      else due.push(hits);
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
  private holds(held: Held, expectsMore: boolean): boolean {
    const { maxWaitMs } = held.store.definition;
    if (!expectsMore || held.overdue || maxWaitMs === 0) {
      if (held.timer !== undefined) clearRealTimeout(held.timer);
      return false;
    }
    held.timer ??= setRealTimeout(() => {
      held.overdue = true;
      this.schedule();
    }, maxWaitMs);
    return true;
  }
}
