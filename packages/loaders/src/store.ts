import { keyId, type FieldSite, type Frame, type KeyId } from '@sluice/core';
import type { Dispatcher } from './dispatcher.ts';
import { Entry } from './entry.ts';
import { Hits } from './hits.ts';
import { PendingBatch, type FetchingBatch } from './pending-batch.ts';
import type { Definition } from './types.ts';

const MAX_REFETCHES = 100;

export function emptyValue(definition: Definition): unknown {
  return definition.groupBy ? [] : null;
}

/** One loader with one set of params in one scope: its cache and its open batch. */
export class Store {
  readonly definition: Definition;
  readonly params: unknown;
  readonly dispatcher: Dispatcher;
  /** Keys not yet sent are always here, so a batch has no duplicates even without a cache. */
  private readonly entries = new Map<KeyId, Entry>();
  private open: PendingBatch | undefined = undefined;
  private readonly hits = new Map<FieldSite | undefined, Hits>();

  constructor(definition: Definition, params: unknown, dispatcher: Dispatcher) {
    this.definition = definition;
    this.params = params;
    this.dispatcher = dispatcher;
  }

  idOf(key: unknown): KeyId {
    const { cacheKey } = this.definition;
    return keyId(cacheKey === undefined ? key : cacheKey(key));
  }

  load(key: unknown, frame: Frame): Promise<unknown> {
    let entry = this.entryFor(key, this.idOf(key));
    if (frame.kind === 'batch') entry = this.withoutDeadlock(entry, frame as FetchingBatch);
    return this.promiseOf(entry, frame);
  }

  /** The cached entry, or a new one in the open batch. */
  entryFor(key: unknown, id: KeyId): Entry {
    return this.entries.get(id) ?? this.enqueue(key, id);
  }

  promiseOf(entry: Entry, frame: Frame): Promise<unknown> {
    let promise: Promise<unknown>;
    if (entry.batch !== undefined) {
      entry.batch.addCaller(frame);
      promise = entry.promise();
    } else if (frame.kind === 'batch') {
      promise = entry.promise();
      entry.settle(entry.failed, entry.outcome);
    } else {
      const call = frame.kind === 'field' ? frame : undefined;
      promise = this.hitsOf(call?.site).add(entry, call);
    }
    if (frame.kind === 'field') frame.lastLoad = promise;
    else if (frame.kind === 'scope') frame.hasPlainWork = true;
    return promise;
  }

  hitsOf(site: FieldSite | undefined): Hits {
    let hits = this.hits.get(site);
    if (hits === undefined || hits.closed) {
      this.hits.set(site, (hits = new Hits(this, site)));
      this.dispatcher.queueHits(hits);
    }
    return hits;
  }

  prime(key: unknown, value: unknown): void {
    if (key == null || !this.caches) return;
    const id = this.idOf(key);
    if (this.entries.has(id)) return;
    this.entries.set(id, new Entry(key, id).settle(value instanceof Error, value ?? null));
    this.trim();
  }

  clear(key?: unknown): void {
    if (key === undefined) {
      if (!this.dispatcher.hasUnsent) this.entries.clear();
      for (const entry of this.entries.values()) this.forget(entry);
    } else if (key !== null) {
      const entry = this.entries.get(this.idOf(key));
      if (entry !== undefined) this.forget(entry);
    }
  }

  /** A key that has not been sent yet cannot be stale, so it stays. */
  forget(entry: Entry): void {
    if (entry.batch?.sent !== false && this.entries.get(entry.id) === entry) {
      this.entries.delete(entry.id);
    }
  }

  /** The batch is about to be fetched. */
  sending(batch: PendingBatch): void {
    if (this.open === batch) this.open = undefined;
    if (this.caches) this.trim();
    else for (const entry of batch.entries) this.forget(entry);
  }

  private get caches(): boolean {
    return this.definition.cache && this.dispatcher.caches;
  }

  private trim(): void {
    const { maxCacheSize } = this.definition;
    if (this.entries.size <= maxCacheSize) return;
    for (const entry of this.entries.values()) {
      if (this.entries.size <= maxCacheSize || entry.batch?.sent === false) return;
      this.entries.delete(entry.id);
    }
  }

  private enqueue(key: unknown, id: KeyId): Entry {
    if (this.open === undefined || this.open.isFull) {
      this.dispatcher.queueBatch((this.open = new PendingBatch(this)));
    }
    const entry = new Entry(key, id, this.open);
    this.open.entries.push(entry);
    // It may be held, and is now due.
    if (this.open.isFull) this.dispatcher.schedule();
    if (this.dispatcher.batches) this.entries.set(id, entry);
    return entry;
  }

  /** A fetch may ask for a key whose own batch is waiting for that fetch. The key is sent again. */
  private withoutDeadlock(entry: Entry, { pending }: FetchingBatch): Entry {
    if (!entry.batch?.waitsFor(pending)) return entry;
    if (pending.refetches >= MAX_REFETCHES) {
      throw new Error(
        `Loader "${this.definition.name}" needs a key in order to fetch that same key.`,
      );
    }
    const again = this.enqueue(entry.key, entry.id);
    again.batch!.refetches = Math.max(again.batch!.refetches, pending.refetches + 1);
    return again;
  }
}
