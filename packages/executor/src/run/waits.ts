const resolved = Promise.resolve();

/** What the executor does once a promise has settled. */
export abstract class Wait {
  hasSettled = false;
  /** Whether the deadline failed it first. */
  hasExpired = false;
  failed = false;
  /** The value, or the error if it `failed`. */
  outcome: unknown = undefined;

  /** How many lists it brings. */
  get lists(): number {
    return 0;
  }

  /** False once a null has taken the place that it would fill. */
  abstract isNeeded(): boolean;
  /** Called a moment after it has settled, also when it has expired or is no longer needed. */
  abstract resume(): void;
  /** Fails its place for the deadline, and sets `hasExpired`. */
  abstract expire(): void;
  /** Called at the very moment when it settles. */
  settled(): void {}
  /** The operation was stopped before it settled. */
  cancel(): void {}
}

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
  /** Calls `resumeArrived` and goes on from there. It does not throw. */
  private readonly proceed: () => void;
  private all: Wait[] = [];
  /** The waits before this one have settled, or are no longer needed. */
  private first = 0;
  private unsettled = 0;
  private arrived: Wait[] = [];

  constructor(proceed: () => void) {
    this.proceed = proceed;
  }

  add(wait: Wait, promise: Promise<unknown>): void {
    void promise.then(
      (value) => this.settle(wait, false, value),
      (error: unknown) => this.settle(wait, true, error),
    );
    this.all.push(wait);
    this.unsettled++;
    this.lists += wait.lists;
  }

  get areAllResumed(): boolean {
    return this.unsettled === 0 && this.arrived.length === 0;
  }

  /** The earliest wait that the response still needs. */
  get oldest(): Wait | undefined {
    for (const { all } = this; this.first < all.length; this.first++) {
      if (isPending(all[this.first])) return all[this.first];
    }
    return undefined;
  }

  resumeArrived(): void {
    try {
      for (const wait of this.arrived) wait.resume();
    } finally {
      this.arrived = [];
    }
  }

  expire(): void {
    for (let at = this.first; at < this.all.length; at++) {
      if (isPending(this.all[at])) this.all[at].expire();
    }
  }

  cancel(): void {
    for (const wait of this.all) if (!wait.hasSettled) wait.cancel();
  }

  private settle(wait: Wait, failed: boolean, outcome: unknown): void {
    wait.hasSettled = true;
    wait.failed = failed;
    wait.outcome = outcome;
    wait.settled();
    this.lists -= wait.lists;
    this.arrived.push(wait);
    if (--this.unsettled === 0) {
      this.all = [];
      this.first = 0;
      this.proceed();
    } else if (this.arrived.length === 1) {
      void resolved.then(() => this.arrived.length > 0 && this.proceed());
    }
  }
}

function isPending(wait: Wait): boolean {
  return !wait.hasSettled && !wait.hasExpired && wait.isNeeded();
}
