import type { Position } from '../values/position.ts';

const resolved = Promise.resolve();
/** How many settled waits may be kept beyond the number of unsettled ones. */
const MAX_SETTLED = 1000;

/** What the executor does once a promise has settled. */
export abstract class Wait {
  hasSettled = false;
  /** Whether the deadline failed it first. */
  hasExpired = false;
  /** Whether it is known to wait for a batch that the seam can hold back. */
  isBatched = false;
  failed = false;
  /** The value, or the error if it `failed`. */
  outcome: unknown = undefined;

  /** How many lists it brings. */
  get lists(): number {
    return 0;
  }

  /** The data that it has settled with. */
  get brought(): unknown {
    return this.outcome;
  }

  /** How many values it brings. */
  get size(): number {
    return 1;
  }

  /** The objects and lists that it puts them in. */
  abstract places(): readonly Position[];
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

/** Hears of each wait that is added, and of each that has been resumed or has expired. */
export interface WaitListener {
  added(wait: Wait): void;
  ended(wait: Wait): void;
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
  listener: WaitListener | undefined = undefined;
  /** While it is set, those that are not `isBatched` are put in it. */
  foreign: Wait[] | undefined = undefined;
  /** Set during a pause. It is given each value that has to wait for the end of it. */
  private holder: ((value: unknown) => void) | undefined = undefined;
  /** Calls `resumeNext` until there is none, and goes on from there. It does not throw. */
  private readonly proceed: () => void;
  private all: Wait[] = [];
  /** The waits before this one have settled, or are no longer needed. */
  private first = 0;
  private unsettled = 0;
  private arrived: Wait[] = [];
  private resumed = 0;
  /** The arrivals before this one have been given to a holder. */
  private held = 0;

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
    if (!wait.isBatched) this.foreign?.push(wait);
    this.listener?.added(wait);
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

  /** Resumes one that has settled. Returns how many values it brought, and 0 if there was none. */
  resumeNext(): number {
    if (this.resumed === this.arrived.length) {
      if (this.resumed > 0) [this.arrived, this.resumed, this.held] = [[], 0, 0];
      return 0;
    }
    const wait = this.arrived[this.resumed++];
    wait.resume();
    this.listener?.ended(wait);
    return wait.size;
  }

  expire(): void {
    for (let at = this.first; at < this.all.length; at++) {
      if (!isPending(this.all[at])) continue;
      this.all[at].expire();
      this.listener?.ended(this.all[at]);
    }
  }

  hold(holder: Waits['holder']): void {
    this.holder = holder;
    if (holder === undefined) return;
    for (this.held = Math.max(this.held, this.resumed); this.held < this.arrived.length;)
      holder(this.arrived[this.held++].brought);
  }

  unsettledForeign(): Wait[] {
    return this.all.filter((wait) => !wait.hasSettled && !wait.isBatched);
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
    if (this.holder !== undefined) this.hold(this.holder);
    if (--this.unsettled === 0) {
      this.all = [];
      this.first = 0;
      return this.proceed();
    }
    // Beside one slow promise, an endless stream would otherwise keep every item that it has sent.
    if (this.listener !== undefined && this.all.length > 2 * this.unsettled + MAX_SETTLED) {
      this.all = this.all.filter(({ hasSettled }) => !hasSettled);
      this.first = 0;
    }
    if (this.arrived.length === 1)
      void resolved.then(() => this.arrived.length > 0 && this.proceed());
  }
}

function isPending(wait: Wait): boolean {
  return !wait.hasSettled && !wait.hasExpired && wait.isNeeded();
}
