import type { FieldSite, Frame } from '@sluice/core';
import { Entry } from '../batches/entry.ts';
import type { FetchFrame } from '../batches/held-batch.ts';
import { Hits } from '../batches/hits.ts';
import { PendingBatch, type BatchOwner } from '../batches/pending-batch.ts';
import { idOf, type Definition } from '../definition/definition.ts';
import type { KeyId } from '../definition/key-id.ts';
import type { Dispatcher } from './dispatcher.ts';

const MAX_REFETCHES = 100;

export type StoredEntry = Entry<PendingBatch>;

/** One loader with one set of params in one scope: its cache and its open batch. */
export class Store implements BatchOwner {
  readonly definition: Definition;
  readonly params: unknown;
  readonly dispatcher: Dispatcher;
  /** Keys not yet sent are here or in `cleared`, so a batch has no duplicates even without a cache. */
  private readonly entries = new Map<KeyId, StoredEntry>();
  /** Keys that were cleared before they were sent. They cannot be stale, but `prime` may replace them. */
  private cleared: Map<KeyId, StoredEntry> | undefined = undefined;
  private open: PendingBatch | undefined = undefined;
  private readonly hits = new Map<FieldSite | undefined, Hits>();

  constructor(definition: Definition, params: unknown, dispatcher: Dispatcher) {
    this.definition = definition;
    this.params = params;
    this.dispatcher = dispatcher;
  }

  load(key: unknown, frame: Frame): Promise<unknown> {
    let entry = this.entryFor(key);
    if (frame.kind === 'batch') entry = this.withoutDeadlock(entry, frame as FetchFrame);
    const promise = this.promiseOf(entry, frame);
    if (frame.kind === 'field') frame.awaited = promise;
    else if (frame.kind === 'scope') this.dispatcher.hasStrayLoads = true;
    return promise;
  }

  /** The cached entry, or a new one in the open batch. */
  entryFor(key: unknown): StoredEntry {
    const id = idOf(this.definition, key);
    return this.entries.get(id) ?? this.restore(id) ?? this.enqueue(key, id);
  }

  hitsOf(site: FieldSite | undefined): Hits {
    let hits = this.hits.get(site);
    if (hits === undefined || hits.isClosed) {
      this.hits.set(site, (hits = new Hits(this, this.dispatcher.calls, site)));
      this.dispatcher.queueHits(hits);
    }
    return hits;
  }

  prime(key: unknown, value: unknown): void {
    if (key == null || !this.caches) return;
    const id = idOf(this.definition, key);
    if (this.entries.has(id)) return;
    this.entries.set(
      id,
      new Entry<PendingBatch>(key, id).settle(value instanceof Error, value ?? null),
    );
    this.trim();
  }

  clear(key?: unknown): void {
    if (key === undefined) {
      if (!this.dispatcher.hasUnsent) this.entries.clear();
      for (const entry of this.entries.values()) this.drop(entry);
    } else if (key !== null) {
      const entry = this.entries.get(idOf(this.definition, key));
      if (entry !== undefined) this.drop(entry);
    }
  }

  /** A key that has not been sent yet cannot be stale, so it stays. */
  forget(entry: StoredEntry): void {
    if (entry.batch?.isSent !== false && this.entries.get(entry.id) === entry) {
      this.entries.delete(entry.id);
    }
  }

  sending(batch: PendingBatch): void {
    if (this.open === batch) this.open = undefined;
    if (this.cleared?.size) for (const entry of batch.entries) this.restore(entry.id);
    if (this.caches) this.trim();
    else for (const entry of batch.entries) this.forget(entry);
  }

  private get caches(): boolean {
    return this.definition.cache && this.dispatcher.caches;
  }

  private drop(entry: StoredEntry): void {
    this.entries.delete(entry.id);
    if (entry.batch?.isSent === false) (this.cleared ??= new Map()).set(entry.id, entry);
  }

  private restore(id: KeyId): StoredEntry | undefined {
    const entry = this.cleared?.get(id);
    if (entry === undefined) return undefined;
    this.cleared!.delete(id);
    if (!this.entries.has(id)) this.entries.set(id, entry);
    return entry;
  }

  private promiseOf(entry: StoredEntry, frame: Frame): Promise<unknown> {
    if (entry.batch !== undefined) {
      entry.batch.addCaller(frame);
      return entry.promise();
    }
    if (frame.kind === 'batch') {
      const promise = entry.promise();
      entry.settle(entry.failed, entry.outcome);
      return promise;
    }
    const hits = this.hitsOf(frame.kind === 'field' ? frame.site : undefined);
    if (frame.kind === 'field') hits.addCall(frame);
    return hits.promiseOf(entry);
  }

  private trim(): void {
    const { maxCacheSize } = this.definition;
    if (this.entries.size <= maxCacheSize) return;
    for (const entry of this.entries.values()) {
      if (this.entries.size <= maxCacheSize || entry.batch?.isSent === false) return;
      this.entries.delete(entry.id);
    }
  }

  private enqueue(key: unknown, id: KeyId): StoredEntry {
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
  private withoutDeadlock(entry: StoredEntry, { pending }: FetchFrame): StoredEntry {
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
