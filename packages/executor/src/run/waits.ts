import { adopt } from '../values/maybe-async.ts';

const resolved = Promise.resolve();

/** What the executor does once a promise has settled. */
export abstract class Wait {
  hasSettled = false;
  failed = false;
  /** The value, or the error if it `failed`. */
  outcome: unknown = undefined;

  /** False once a null has taken the place that it would fill. */
  abstract isNeeded(): boolean;
  /** Called also when it is no longer needed. Must not throw. */
  abstract resume(): void;
}

/**
 * The promises that an execution is waiting for.
 *
 * Those that settle together, as the keys of a batch do, go on together one microtask after the
 * first. Not later: DataLoader dispatches once the microtasks have run out, so by then every field
 * that could run has run, as on the stock executors, and its batches are no smaller.
 */
export class Waits {
  private readonly proceed: () => void;
  private all: Wait[] = [];
  /** The waits before this one have settled, or are no longer needed. */
  private first = 0;
  private unsettled = 0;
  private arrived: Wait[] = [];

  /** `proceed` is called after each group of waits has been resumed. */
  constructor(proceed: () => void) {
    this.proceed = proceed;
  }

  add(wait: Wait, thenable: PromiseLike<unknown>): void {
    void adopt(thenable).then(
      (value) => this.settle(wait, false, value),
      (error: unknown) => this.settle(wait, true, error),
    );
    this.all.push(wait);
    this.unsettled++;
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

  private settle(wait: Wait, failed: boolean, outcome: unknown): void {
    wait.hasSettled = true;
    wait.failed = failed;
    wait.outcome = outcome;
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
    for (const wait of arrived) wait.resume();
    this.proceed();
  }
}
