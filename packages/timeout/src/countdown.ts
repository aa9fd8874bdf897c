import {
  closeUnread,
  DEADLINE,
  discardOf,
  now,
  type Deadline,
  type FieldCall,
  type Observer,
  type Path,
  type Payload,
  type Scope,
} from '@sluice/core';
import { TimeoutErrors, type Field } from './timeout-errors.ts';

/** How long the executor gets to answer after the deadline, before we answer in its place. */
const GRACE_MS = 50;

/** How many list items are still delivered after the deadline. */
const LATE_ITEMS = 20_000;
const ITEMS_PER_READING = 256;

interface Racer {
  readonly call: FieldCall;
  readonly path: Path | undefined;
  readonly reject: (error: unknown) => void;
}

/** The deadline of one scope. It has one timer, however many fields are pending. */
export class Countdown implements Deadline, Observer {
  readonly ms: number;
  giveUp: Deadline['giveUp'] = undefined;
  private readonly scope: Scope;
  private readonly onTimeout: () => void;
  private readonly racers = new Set<Racer>();
  private dueAt: number;
  private timer: NodeJS.Timeout;
  /** Set once the deadline has passed. */
  private errors: TimeoutErrors | undefined = undefined;
  private sweepQueued = false;
  /** List items since the clock was last read for them, or since the deadline. */
  private items = 0;

  constructor(scope: Scope, ms: number, onTimeout: () => void) {
    this.scope = scope;
    this.ms = ms;
    this.onTimeout = onTimeout;
    this.dueAt = scope.startedAt + ms;
    this.timer = setTimeout(() => this.expire(), ms);
  }

  get hasExpired(): boolean {
    return this.errors !== undefined;
  }

  hasPassed(): boolean {
    if (this.errors === undefined && now() >= this.dueAt) this.expire();
    return this.errors !== undefined;
  }

  admits(count: number): boolean {
    const earlier = this.items;
    this.items += count;
    if (this.errors !== undefined) return earlier < LATE_ITEMS;
    if (this.items >= ITEMS_PER_READING) {
      this.items = 0;
      this.hasPassed();
    }
    return true;
  }

  errorFor(call: Field): Error {
    return this.errors!.forCall(call, false);
  }

  race<Value>(promise: Promise<Value>, call: FieldCall, path?: Path): Promise<Value> {
    return new Promise((resolve, reject) => {
      const racer = { call, path, reject };
      this.racers.add(racer);
      promise.then(
        (value) => (this.racers.delete(racer) ? resolve(value) : abandon(value, call)),
        (error: unknown) => {
          // A load that the deadline stopped fails with the signal's reason: the sweep names it.
          if (this.errors !== undefined && error === this.scope.signal.reason) return;
          if (this.racers.delete(racer)) reject(error);
        },
      );
      if (this.errors !== undefined) this.queueSweep();
    });
  }

  awaited(): void {
    if (this.errors !== undefined && !this.scope.ended) this.startGrace();
  }

  amend(payload: Payload): Payload {
    return this.errors?.limit(payload) ?? payload;
  }

  /** A subscription's clock runs while it opens and for each event, not while it waits for one. */
  opened(): void {
    this.end();
    if (this.scope.get(DEADLINE) === this) this.scope.set(DEADLINE, undefined);
  }

  end(): void {
    clearTimeout(this.timer);
    this.dueAt = Infinity;
  }

  private expire(): void {
    const { scope } = this;
    this.errors = new TimeoutErrors();
    this.queueSweep();
    this.startGrace();
    scope.abort(new DOMException(`The operation took longer than ${this.ms} ms.`, 'TimeoutError'));
    this.onTimeout();
  }

  /**
   * One microtask later: a promise that had settled behind a blocking resolver still gets through,
   * and one that settles because of the abort does not.
   */
  private queueSweep(): void {
    if (this.sweepQueued) return;
    this.sweepQueued = true;
    void Promise.resolve().then(() => {
      this.sweepQueued = false;
      for (const { call, path, reject } of this.racers)
        reject(this.errors!.forCall(call, true, path));
      this.racers.clear();
    });
  }

  /** For what is no field and so cannot be failed: a `resolveType`, a gate, another plugin. */
  private startGrace(): void {
    const { scope } = this;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => {
      const error = this.errors!.forOperation(scope.run!.operation.type === 'mutation');
      this.giveUp?.({ errors: [error], data: null });
    }, GRACE_MS);
  }
}

/** A value that came after the deadline. */
function abandon(value: unknown, { scope, site, info }: FieldCall): void {
  if (site.listDepth > 0) closeUnread(value);
  discardOf(scope, info).add(value);
}
