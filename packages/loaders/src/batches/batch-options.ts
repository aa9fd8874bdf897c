import type { BatchFrame } from '@sluice/core';
import type { FetchOptions } from '../definition/types.ts';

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

  declare readonly context: unknown;
  declare readonly signal: AbortSignal;
  readonly #batch: BatchFrame;
  #lackedParams = false;

  /** `context` is empty for a fetch that belongs to nobody. */
  constructor(batch: BatchFrame, params: unknown, context: readonly unknown[]) {
    if (context.length > 0) this.context = context[0];
    if (params !== undefined) this.params = params;
    this.#batch = batch;
    Object.defineProperty(this, 'signal', BatchOptions.#signal);
  }

  /** Reached only when there are none. */
  get params(): unknown {
    this.#lackedParams = true;
    return undefined;
  }

  set params(value: unknown) {
    Object.defineProperty(this, 'params', { value, enumerable: true, writable: true });
  }

  /** Names the likely cause of what a fetch threw, if it tripped over `params` that nobody gave. */
  static explain(options: BatchOptions, error: unknown): unknown {
    const { name, message } = Object(error) as Partial<Error>;
    const tripped = name === 'TypeError' && /undefined|is not iterable/.test(String(message));
    if (!options.#lackedParams || !tripped) return error;
    return new TypeError(
      `The fetch of loader "${options.#batch.loader}" failed after it read "params", and none were given. If it needs them, load through loader.for(params), or give loader.field its second function.`,
      { cause: error },
    );
  }
}
