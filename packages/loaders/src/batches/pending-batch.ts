import type { Definition } from '../definition/definition.ts';
import type { Entry } from './entry.ts';
import { fetchBatch } from './fetch-batch.ts';
import { HeldBatch, type Holder } from './held-batch.ts';

/** What a batch needs of the cache that it fills. */
export interface BatchOwner {
  readonly definition: Definition;
  readonly params: unknown;
  readonly dispatcher: Holder;
  /** The batch is about to be fetched. */
  sending(batch: PendingBatch): void;
  forget(entry: Entry<PendingBatch>): void;
}

/** The keys of one fetch of a `defineLoader`. */
export class PendingBatch extends HeldBatch {
  readonly owner: BatchOwner;
  readonly definition: Definition;
  readonly entries: Entry<PendingBatch>[] = [];
  private readonly capacity: number;

  constructor(owner: BatchOwner) {
    super(owner.definition.maxWaitMs, owner.dispatcher);
    this.owner = owner;
    this.definition = owner.definition;
    this.capacity = owner.dispatcher.batches ? owner.definition.maxBatchSize : 1;
  }

  get isFull(): boolean {
    return this.entries.length >= this.capacity;
  }

  override close(): void {
    super.close();
    this.owner.sending(this);
  }

  send(): void {
    fetchBatch(this);
  }

  settle(values: readonly unknown[], at: number): void {
    for (let index = 0; index < values.length; index++) {
      const value = values[index];
      this.entries[index].settle(value instanceof Error, value ?? null);
    }
    this.release(at);
  }

  fail(error: unknown, at: number): void {
    this.forget();
    for (const entry of this.entries) entry.settle(true, error);
    this.release(at);
  }

  override release(at: number): void {
    super.release(at);
    this.entries.length = 0;
  }

  protected forget(): void {
    for (const entry of this.entries) this.owner.forget(entry);
  }
}
