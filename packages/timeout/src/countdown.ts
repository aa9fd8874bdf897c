import { now, type Deadline, type OperationScope, type Path, type Payload } from '@sluice/core';
import type { GraphQLResolveInfo } from 'graphql';
import { TimeoutErrors } from './timeout-errors.ts';

/** How long the executor gets to answer after the deadline, before we answer in its place. */
const GRACE_MS = 50;

/** How many list items are still delivered after the deadline. */
const LATE_ITEMS = 20_000;
const ITEMS_PER_READING = 256;

/** The deadline of one scope. It has one timer, however many fields are pending. */
export class Countdown implements Deadline {
  readonly ms: number;
  private readonly scope: OperationScope;
  private readonly onTimeout: (() => void) | undefined;
  private dueAt: number;
  private timer: NodeJS.Timeout;
  /** Set once the deadline has passed. */
  private errors: TimeoutErrors | undefined = undefined;
  /** List items since the clock was last read for them, or since the deadline. */
  private items = 0;

  constructor(scope: OperationScope, ms: number, onTimeout: (() => void) | undefined) {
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

  omitsError(isFull: boolean): boolean {
    return this.errors!.omitsNext(isFull);
  }

  errorFor(info: GraphQLResolveInfo, hasStarted: boolean, path: Path = info.path): Error {
    return this.errors!.forField(info, hasStarted, path);
  }

  /** Node's own functions reject with an `AbortError` whose cause is the signal's reason. */
  caused(error: unknown): boolean {
    if (this.errors === undefined) return false;
    const { reason } = this.scope.signal;
    return error === reason || (error as Error | undefined)?.cause === reason;
  }

  awaited(): void {
    if (this.errors !== undefined && !this.scope.ended) this.startGrace();
  }

  amend(payload: Payload): Payload {
    return this.errors?.limit(payload) ?? payload;
  }

  end(): void {
    // Node then keeps its list for timers of this length, which the next operation would rebuild.
    this.timer.unref?.();
    clearTimeout(this.timer);
    this.dueAt = Infinity;
  }

  private expire(): void {
    const { scope } = this;
    this.errors = new TimeoutErrors();
    // First, so that a promise that settles because of the abort does not get through.
    scope.expire();
    this.startGrace();
    scope.abort(new DOMException(`The operation took longer than ${this.ms} ms.`, 'TimeoutError'));
    this.onTimeout?.();
  }

  /** For what is no field and so cannot be failed: a `resolveType`, a gate, another plugin. */
  private startGrace(): void {
    const { scope } = this;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => {
      const error = this.errors!.forOperation(scope.operation.type === 'mutation');
      scope.stop({ errors: [error], data: null });
    }, GRACE_MS);
  }
}
