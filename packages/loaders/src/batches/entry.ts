import { ignore } from '@sluice/core';
import type { KeyId } from '../definition/key-id.ts';

type Settle = (outcome: unknown) => void;

// One executor for all promises, which saves a closure for each key.
let capturedResolve: Settle = ignore;
let capturedReject: Settle = ignore;
function capture(resolve: Settle, reject: Settle): void {
  capturedResolve = resolve;
  capturedReject = reject;
}

/** One key of one loader. It gets a promise only if somebody asks for one. */
export class Entry<Batch = unknown> {
  readonly key: unknown;
  readonly id: KeyId;
  /** Missing once it has settled. */
  batch: Batch | undefined;
  failed = false;
  /** The value, or the error if it `failed`. */
  outcome: unknown = undefined;
  private promised: Promise<unknown> | undefined = undefined;
  private resolve: Settle = ignore;
  private reject: Settle = ignore;

  constructor(key: unknown, id: KeyId, batch?: Batch) {
    this.key = key;
    this.id = id;
    this.batch = batch;
  }

  /** Resolves at the next `release`. */
  promise(): Promise<unknown> {
    if (this.promised === undefined) {
      this.promised = new Promise(capture);
      this.resolve = capturedResolve;
      this.reject = capturedReject;
      capturedResolve = capturedReject = ignore;
    }
    return this.promised;
  }

  set(failed: boolean, outcome: unknown): this {
    this.batch = undefined;
    this.failed = failed;
    this.outcome = outcome;
    return this;
  }

  /** Settles its promise, if it has one. */
  release(): void {
    if (this.promised === undefined) return;
    if (this.failed) {
      // A caller may hold this promise while it awaits another one that fails first.
      this.promised.catch(ignore);
      this.reject(this.outcome);
    } else {
      this.resolve(this.outcome);
    }
    this.promised = undefined;
    this.resolve = this.reject = ignore;
  }
}
