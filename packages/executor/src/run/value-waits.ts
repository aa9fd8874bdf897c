import type { GraphQLResolveInfo } from 'graphql';
import type { FieldPlan, Shape } from '../plan/plan.ts';
import { closeUnread } from '../values/maybe-async.ts';
import type { Key, Position } from '../values/position.ts';
import type { Response } from './response.ts';
import type { Watcher } from './seam.ts';
import { Wait } from './waits.ts';

/** The field's `info`, if a resolver has needed one. */
export type Info = GraphQLResolveInfo | undefined;

/** Completes the values of one field. */
export interface Completes {
  readonly response: Response;
  readonly field: FieldPlan;
  watcher: Watcher | undefined;
  value(shape: Shape, parent: Position, key: Key, value: unknown, info: Info): unknown;
  fail(shape: Shape, parent: Position, key: Key, error: unknown): null;
  timeOut(shape: Shape, parent: Position, key: Key, hasStarted: boolean): Error;
}

/** Fills `parent[key]`. */
abstract class PlaceWait extends Wait {
  declare readonly parent: Position;
  declare protected readonly completer: Completes;
  declare protected readonly shape: Shape;
  declare protected readonly key: Key;

  constructor(completer: Completes, shape: Shape, parent: Position, key: Key) {
    super();
    this.completer = completer;
    this.shape = shape;
    this.parent = parent;
    this.key = key;
  }

  places(): Position[] {
    return [this.parent];
  }

  isNeeded(): boolean {
    return this.completer.response.isLive(this.parent);
  }
}

/** A promised value. */
export class ValueWait extends PlaceWait {
  declare private readonly info: Info;
  declare private readonly thenable: PromiseLike<unknown>;
  declare private readonly watcher: Watcher | undefined;

  constructor(
    completer: Completes,
    shape: Shape,
    parent: Position,
    key: Key,
    info: Info,
    thenable: PromiseLike<unknown>,
  ) {
    super(completer, shape, parent, key);
    this.info = info;
    this.thenable = thenable;
    this.watcher = completer.watcher;
    this.isBatched = this.watcher !== undefined && this.watcher.waits > 0;
  }

  override get lists(): number {
    return this.shape.kind === 'list' ? 1 : 0;
  }

  override settled(): void {
    if (this.hasExpired) return;
    const { failed, outcome } = this;
    const isStopped = failed && this.completer.response.seam?.deadline?.caused(outcome);
    if (isStopped && this.isNeeded()) this.expire();
    else this.watcher?.arrived(this.thenable, failed, outcome);
  }

  resume(): void {
    const { completer, shape, parent, key, outcome, watcher } = this;
    if (this.hasExpired) return this.drop();
    if (!this.isNeeded()) {
      if (!this.failed && !(outcome instanceof Error)) this.drop();
      else completer.response.failBelowNull(completer.field, shape, parent, key, outcome);
    } else if (this.failed) {
      completer.fail(shape, parent, key, outcome);
    } else if (completer.response.abortError !== undefined) {
      this.drop();
      completer.fail(shape, parent, key, completer.response.abortError);
    } else {
      completer.watcher = watcher;
      parent.result[key] = completer.value(shape, parent, key, outcome, this.info);
      completer.watcher = undefined;
    }
    watcher?.completed();
  }

  expire(): void {
    this.hasExpired = true;
    const error = this.completer.timeOut(this.shape, this.parent, this.key, true);
    this.watcher?.arrived(this.thenable, true, error);
    this.watcher?.completed();
  }

  private drop(): void {
    if (this.failed) return;
    if (this.shape.kind === 'list') closeUnread(this.outcome);
    this.completer.response.discard(this.outcome);
  }
}

export type Step = (outcome: unknown) => unknown;

/** A later step in completing the value that is `held`: its type, or what a scalar makes of it. */
export class StepWait extends PlaceWait {
  private readonly next: Step;
  private readonly held: unknown;

  constructor(
    completer: Completes,
    shape: Shape,
    parent: Position,
    key: Key,
    next: Step,
    held: unknown,
  ) {
    super(completer, shape, parent, key);
    this.next = next;
    this.held = held;
  }

  resume(): void {
    const { completer, shape, parent, key } = this;
    if (!this.isNeeded()) {
      if (this.failed)
        completer.response.failBelowNull(completer.field, shape, parent, key, this.outcome);
      return void completer.response.discard(this.held);
    }
    try {
      if (this.failed) throw this.outcome;
      parent.result[key] = this.next(this.outcome);
    } catch (error) {
      completer.response.discard(this.held);
      completer.fail(shape, parent, key, error);
    }
  }

  /** The value came in time, so it is waited for until the whole operation is stopped. */
  expire(): void {}
}
