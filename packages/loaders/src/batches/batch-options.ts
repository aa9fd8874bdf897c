import { stateKey, type Batch } from '@sluice/core';
import type { FetchOptions } from '../definition/types.ts';

/** What a scope's fetches get as their `context`. */
export const FETCH_CONTEXT = stateKey<unknown>('fetch context');

/**
 * The second argument of a fetch. `signal` is a getter, as making one is slow and most fetches never
 * read it. All instances share that getter: V8 keeps an object literal's own getter in the old
 * generation, and with it every row of the batch until the next full collection.
 */
export class BatchOptions implements FetchOptions<unknown> {
  static readonly #signal: PropertyDescriptor = {
    enumerable: true,
    get(this: BatchOptions): AbortSignal {
      return this.#batch.signal;
    },
  };

  readonly context: unknown;
  readonly params: unknown;
  declare readonly signal: AbortSignal;
  readonly #batch: Batch;

  constructor(batch: Batch, params: unknown) {
    this.context = batch.scope.get(FETCH_CONTEXT);
    this.params = params;
    this.#batch = batch;
    Object.defineProperty(this, 'signal', BatchOptions.#signal);
  }
}
