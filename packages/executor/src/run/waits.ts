import { adopt } from '../values/maybe-async.ts';

const resolved = Promise.resolve();

/** What the executor does once a promise has settled. */
export abstract class Wait {
  hasSettled = false;
  failed = false;
  /** The value, or the error if it `failed`. */
  outcome: unknown = undefined;

  /** How many lists it brings. */
  get lists(): number {
    return 0;
  }

  /** False once a null has taken the place that it would fill. */
  abstract isNeeded(): boolean;
  /** Called also when it is no longer needed. */
  abstract resume(): void;
  /** The operation was cancelled before it settled. */
  cancel(): void {}
}

/** Resumes waits that have settled, and goes on from there. Must not throw. */
export type Proceed = (arrived: readonly Wait[]) => void;

/**
 * The promises that an execution is waiting for.
 *
 * Those that settle together, as the keys of a batch do, go on together one microtask after the
 * first. Not later: DataLoader dispatches once the microtasks have run out, so by then every field
 * that could run has run, as on the stock executors, and its batches are no smaller.
 */
export class Waits {
  /** How many lists the unsettled waits will bring. */
  lists = 0;
  private readonly proceed: Proceed;
  private all: Wait[] = [];
  /** The waits before this one have settled, or are no longer needed. */
  private first = 0;
  private unsettled = 0;
  private arrived: Wait[] = [];

  constructor(proceed: Proceed) {
    this.proceed = proceed;
  }

  add(wait: Wait, thenable: PromiseLike<unknown>): void {
    void adopt(thenable).then(
      (value) => this.settle(wait, false, value),
      (error: unknown) => this.settle(wait, true, error),
    );
    this.all.push(wait);
    this.unsettled++;
    this.lists += wait.lists;
  }

  get areAllSettled(): boolean {
    return this.unsettled === 0;
  }

  /** The earliest wait that the response still needs. */
  get oldest(): Wait | undefined {
    for (const { all } = this; this.first < all.length; this.first++) {
      const wait = all[this.first];
      if (!wait.hasSettled && wait.isNeeded()) return wait;
    }
    return undefined;
  }

  cancel(): void {
    for (const wait of this.all) if (!wait.hasSettled) wait.cancel();
  }

  private settle(wait: Wait, failed: boolean, outcome: unknown): void {
    wait.hasSettled = true;
    wait.failed = failed;
    wait.outcome = outcome;
    this.lists -= wait.lists;
    this.arrived.push(wait);
    if (--this.unsettled === 0) {
      this.all = [];
      this.first = 0;
      this.resumeArrived();
    } else if (this.arrived.length === 1) {
      void resolved.then(() => this.resumeArrived());
    }
  }

  private resumeArrived(): void {
    const { arrived } = this;
    if (arrived.length === 0) return;
    this.arrived = [];
    this.proceed(arrived);
  }
}
