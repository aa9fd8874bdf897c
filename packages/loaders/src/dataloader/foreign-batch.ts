import { now, type Frame, type Scope } from '@sluice/core';
import { BatchRun } from '../batches/batch-run.ts';
import { Demand } from '../batches/demand.ts';
import { HeldBatch } from '../batches/held-batch.ts';
import { DEFAULT_MAX_WAIT_MS } from '../definition/definition.ts';
import type { Dispatcher } from '../dispatch/dispatcher.ts';

/**
 * One batch of a DataLoader, which keeps the keys and the cache. An instance may outlive a request,
 * so each operation that loads has a share of its own, and the first that is due sends them all.
 */
export class ForeignBatch {
  size = 0;
  readonly maxSize: number;
  private readonly dispatch: () => void;
  private readonly shares: Share[] = [];
  private isHeld = false;
  private isSent = false;
  private run: BatchRun | undefined = undefined;
  private demand: Demand | undefined = undefined;

  /** `dispatch` makes the DataLoader call its batch function, if it has any keys. */
  constructor(maxSize: number, dispatch: () => void) {
    this.maxSize = maxSize;
    this.dispatch = dispatch;
  }

  /** Leaves the moment of sending to a dispatcher. */
  holdIn(dispatcher: Dispatcher): void {
    this.isHeld = true;
    this.shareOf(dispatcher);
  }

  addCaller(frame: Frame, dispatcher: Dispatcher): void {
    const share = this.shareOf(dispatcher);
    share.addCaller(frame);
    if (frame.kind === 'scope') dispatcher.hasStrayLoads = true;
    if (this.isHeld && share.isFull) dispatcher.schedule();
  }

  send(): void {
    if (this.isSent) return;
    this.isSent = true;
    for (const share of this.shares) share.close();
    this.dispatch();
    if (this.run === undefined) this.release(now());
  }

  /** Runs the batch function where observers see it. What it returns or throws is DataLoader's to judge. */
  fetch(nameIn: (scope: Scope) => string, size: number, fetch: () => unknown): unknown {
    const shares = this.shares.filter(({ scopes }) => scopes.length > 0);
    if (shares.length === 0) return fetch();
    const run = (this.run = new BatchRun(shares[0], {
      loader: nameIn(shares[0].scopes[0]),
      size,
      // With `batch: false` nothing was cut off: nothing is batched.
      full: size >= this.maxSize && size > 1,
      waiters: shares.flatMap(({ waiters }) => waiters),
      scopes: shares.flatMap(({ scopes }) => scopes),
    }));
    const end = (failed: boolean, error?: unknown): void => {
      run.end(failed, error);
      this.release(run.endedAt);
    };
    let result: unknown;
    try {
      result = run.start(fetch);
    } catch (error) {
      end(true, error);
      throw error;
    }
    void Promise.resolve(result).then(
      () => end(false),
      (error: unknown) => end(true, error),
    );
    return result;
  }

  /** Aborts once all the operations that wait for it have. */
  get signal(): AbortSignal {
    return (this.demand ??= new Demand(this.run!.scopes, () => {})).signal;
  }

  private shareOf(dispatcher: Dispatcher): Share {
    for (const share of this.shares) if (share.holder === dispatcher) return share;
    const share = new Share(this, dispatcher);
    this.shares.push(share);
    if (this.isHeld) dispatcher.queueBatch(share);
    return share;
  }

  private release(at: number): void {
    for (const share of this.shares) share.release(at);
  }
}

class Share extends HeldBatch {
  readonly owner: ForeignBatch;

  constructor(owner: ForeignBatch, dispatcher: Dispatcher) {
    super(DEFAULT_MAX_WAIT_MS, dispatcher);
    this.owner = owner;
  }

  get isFull(): boolean {
    return this.owner.size >= this.owner.maxSize;
  }

  override get signal(): AbortSignal {
    return this.owner.signal;
  }

  /** Cached keys alone wait for their field's other calls, and for nothing above it. */
  override expectsMore(): boolean {
    if (this.isSent) return false;
    return this.owner.size > 0 ? super.expectsMore() : this.hasSiblingsComing();
  }

  override close(): void {
    if (!this.isSent) super.close();
  }

  send(): void {
    this.owner.send();
  }

  protected forget(): void {}
}
