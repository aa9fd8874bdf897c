import {
  afterTurn,
  ignore,
  IS_WORKERS,
  isThenable,
  type FieldSite,
  type Frame,
} from '@sluice/core';
import { Batch, type Source } from '../batches/batch.ts';
import { Entry } from '../batches/entry.ts';
import {
  fetchBatch,
  isTooLate,
  settingsOf,
  turnsOf,
  type Fetcher,
} from '../batches/fetch-batch.ts';
import { idOf, type Definition } from '../definition/definition.ts';
import { paramsId, type KeyId } from '../definition/key-id.ts';
import type { Dispatcher } from './dispatcher.ts';
import type { InstallLoaders } from './shared-fetch.ts';
import { share } from './sharing.ts';

const MAX_REFETCHES = 100;

export type StoredEntry = Entry<Batch>;

/** Which values a scope's caches keep. `primed` is those that a resolver has put there. */
export type Keeps = 'all' | 'primed' | 'nothing';

export interface StoreOwner extends Dispatcher {
  readonly keeps: Keeps;
  /** Whether other operations may use it too. */
  readonly isShared: boolean;
  readonly install: InstallLoaders;
}

/** One loader with one set of params in one scope: its cache and its open batch. */
export class Store implements Source, Fetcher {
  readonly definition: Definition;
  readonly paramsId: string;
  readonly maxSize: number;
  readonly maxWaitMs: number;
  readonly isJoinable: boolean;
  readonly params: unknown;
  private readonly owner: StoreOwner;
  /** Keys not yet sent are here or in `cleared`, so a batch has no duplicates even without a cache. */
  private readonly entries = new Map<KeyId, StoredEntry>();
  /** Keys that were cleared before they were sent. They cannot be stale, but `prime` may replace them. */
  private cleared: Map<KeyId, StoredEntry> | undefined = undefined;
  private open: Batch | undefined = undefined;
  /** For each field, the batch that hands out its cached values. */
  private cached: Map<FieldSite | undefined, Batch> | undefined = undefined;

  constructor(definition: Definition, params: unknown, paramsId: string, owner: StoreOwner) {
    this.definition = definition;
    this.params = params;
    this.paramsId = paramsId;
    this.owner = owner;
    this.maxSize = owner.batches ? definition.maxBatchSize : 1;
    this.maxWaitMs = definition.maxWaitMs;
    this.isJoinable = owner.isShared;
  }

  load(key: unknown, frame: Frame): Promise<unknown> {
    const entry =
      frame.kind === 'batch' ? this.entryForFetch(key, frame as Batch) : this.entryFor(key);
    const promise = this.promiseOf(entry, frame);
    if (frame.kind === 'field') frame.awaited = promise;
    return promise;
  }

  /** The cached entry, or a new one in the open batch. */
  entryFor(key: unknown, id: KeyId = idOf(this.definition, key)): StoredEntry {
    const known = this.entries.get(id);
    if (known !== undefined && (known.batch?.isUnsent !== false || this.caches)) return known;
    return this.restore(id) ?? this.enqueue(key, id);
  }

  cachedFor(site: FieldSite | undefined): Batch {
    let batch = this.cached?.get(site);
    if (!batch?.isUnsent) {
      batch = new Batch({
        maxSize: Infinity,
        maxWaitMs: this.maxWaitMs,
        isJoinable: false,
        send: handOut,
      });
      (this.cached ??= new Map()).set(site, batch);
      this.owner.queueCached(batch, this);
    }
    return batch;
  }

  prime(key: unknown, value: unknown, frame: Frame): void {
    const { definition, owner } = this;
    const isKept =
      owner.keeps === 'primed' ? definition.cache && frame.kind !== 'batch' : this.caches;
    if (key == null || !isKept) return;
    const id = idOf(definition, key);
    if (this.entries.has(id)) return;
    this.entries.set(id, new Entry<Batch>(key, id).set(value instanceof Error, value ?? null));
    this.trim();
  }

  clear(key?: unknown): void {
    if (key === undefined) {
      if (!this.owner.hasUnsent) return this.entries.clear();
      for (const entry of this.entries.values()) this.drop(entry);
    } else if (key !== null) {
      const entry = this.entries.get(idOf(this.definition, key));
      if (entry !== undefined) this.drop(entry);
    }
  }

  send(batch: Batch): void {
    if (this.cleared?.size) for (const entry of batch.entries) this.restore(entry.id);
    this.trim();
    let partition: string | undefined;
    try {
      partition = this.partitionOf(batch);
    } catch (error) {
      return this.settle(batch, undefined, error);
    }
    if (partition === undefined) return fetchBatch(batch, this, batch.origin);
    const name = `${partition.length} ${partition}${this.paramsId}`;
    share(name, { batch, fetcher: this }, this.owner.install);
  }

  reconsider(): void {
    turnsOf(this.definition)?.reconsider();
  }

  forget(batch: Batch): void {
    for (const entry of batch.entries) {
      if (this.entries.get(entry.id) === entry) this.entries.delete(entry.id);
    }
  }

  settle(batch: Batch, values?: readonly unknown[], error?: unknown): void {
    const { entries } = batch;
    const { present } = this.definition;
    if (values === undefined || !this.caches) this.forget(batch);
    for (let index = 0; index < entries.length; index++) {
      const value = values === undefined ? error : (values[index] ?? null);
      const failed = values === undefined || value instanceof Error;
      entries[index].set(failed, present && !failed ? present(value, this.params) : value);
    }
    // Rejecting thousands of promises takes a while, and the answer that was due does not need them.
    if (values === undefined && batch.claimants.every(isTooLate))
      afterTurn(() => releaseAll(entries));
    else releaseAll(entries);
    batch.settle(values === undefined, error);
  }

  /** Nothing if the batch is not to be shared. On Workers a request cannot wait for another's fetch. */
  private partitionOf({ scope }: Batch): string | undefined {
    const { shared, name } = this.definition;
    if (shared === false || !this.owner.batches || IS_WORKERS) return undefined;
    if (scope.operation?.type === 'mutation') return undefined;
    if (shared === true) return '';
    const partition = shared(settingsOf(scope).context);
    if (!isThenable(partition)) return partition == null ? undefined : paramsId(partition);
    partition.then(ignore, ignore);
    throw new TypeError(
      `The "shared" of loader "${name}" returned a promise. It must not be async.`,
    );
  }

  private get caches(): boolean {
    return this.definition.cache && this.owner.keeps === 'all';
  }

  private drop(entry: StoredEntry): void {
    this.entries.delete(entry.id);
    if (entry.batch?.isUnsent) (this.cleared ??= new Map()).set(entry.id, entry);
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
      entry.batch.addWaiter(frame, this.owner);
      return entry.promise();
    }
    // A cached value is handed out at a moment of our choosing, but never kept from a fetch.
    const copy = new Entry<Batch>(entry.key, entry.id).set(entry.failed, entry.outcome);
    const promise = copy.promise();
    if (frame.kind === 'batch') {
      copy.release();
    } else {
      const batch = this.cachedFor(frame.kind === 'field' ? frame.site : undefined);
      batch.entries.push(copy);
      batch.addWaiter(frame, this.owner);
    }
    return promise;
  }

  private trim(): void {
    const { maxCacheSize } = this.definition;
    if (this.entries.size <= maxCacheSize) return;
    for (const entry of this.entries.values()) {
      if (this.entries.size <= maxCacheSize || entry.batch?.isUnsent) return;
      this.entries.delete(entry.id);
    }
  }

  private enqueue(key: unknown, id: KeyId): StoredEntry {
    let { open } = this;
    if (open === undefined || !open.isUnsent || open.isFull) {
      this.owner.queue((open = this.open = new Batch(this)));
    }
    const entry = new Entry(key, id, open);
    open.size = open.entries.push(entry);
    // It may be held, and is now due.
    if (open.isFull) this.owner.schedule();
    if (this.owner.batches) this.entries.set(id, entry);
    return entry;
  }

  /** A fetch may ask for a key whose own batch is waiting for that fetch. The key is sent again. */
  private entryForFetch(key: unknown, asking: Batch): StoredEntry {
    const id = idOf(this.definition, key);
    if (!this.entries.get(id)?.batch?.waitsFor(asking)) return this.entryFor(key, id);
    if (asking.refetches >= MAX_REFETCHES) {
      throw new Error(
        `Loader "${this.definition.name}" needs a key in order to fetch that same key.`,
      );
    }
    const again = this.enqueue(key, id);
    again.batch!.refetches = Math.max(again.batch!.refetches, asking.refetches + 1);
    return again;
  }
}

/** Each entry is a copy of a cached one, which has its value and has yet to settle its promise. */
function handOut(batch: Batch): void {
  releaseAll(batch.entries);
  batch.settle();
}

function releaseAll(entries: readonly StoredEntry[]): void {
  for (const entry of entries) entry.release();
}
