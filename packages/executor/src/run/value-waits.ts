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
  admits(count: number, shape: Shape, list: Position): boolean;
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
    if (!this.isNeeded()) return void completer.response.discard(this.held);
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

/** The next item of a list that is an asynchronous iterable. */
export class ItemWait extends Wait {
  private readonly reader: ListReader;

  constructor(reader: ListReader) {
    super();
    this.reader = reader;
  }

  isNeeded(): boolean {
    return this.reader.isNeeded();
  }

  resume(): void {
    this.reader.take(this.failed, this.outcome);
  }

  expire(): void {
    this.hasExpired = true;
    this.reader.timeOut();
  }

  override cancel(): void {
    this.reader.close();
  }
}

/** Reads an asynchronous iterable into a list, one item after another. */
export class ListReader {
  private readonly completer: Completes;
  private readonly shape: Shape;
  private readonly list: Position;
  private readonly items: AsyncIterable<unknown>;
  private readonly iterator: AsyncIterator<unknown>;
  private readonly info: Info;
  private readonly watcher: Watcher | undefined;
  private isClosed = false;

  constructor(
    completer: Completes,
    shape: Shape,
    list: Position,
    items: AsyncIterable<unknown>,
    info: Info,
  ) {
    this.completer = completer;
    this.shape = shape;
    this.list = list;
    this.items = items;
    this.iterator = items[Symbol.asyncIterator]();
    this.info = info;
    this.watcher = completer.watcher;
  }

  pull(): void {
    const { iterator, watcher } = this;
    const step = watcher?.pull(iterator) ?? new Promise((resolve) => resolve(iterator.next()));
    this.completer.response.waits.add(new ItemWait(this), step);
  }

  isNeeded(): boolean {
    return this.completer.response.isLive(this.list);
  }

  take(failed: boolean, outcome: unknown): void {
    const { completer, shape, list } = this;
    const { response } = completer;
    try {
      if (failed) throw outcome;
      const { done, value } = outcome as IteratorResult<unknown>;
      if (done) return;
      if (this.isNeeded() && completer.admits(1, shape, list)) {
        const index = list.result.length as number;
        list.result[index] = completer.value(shape.of as Shape, list, index, value, this.info);
      } else {
        response.discard(value);
      }
      if (!this.isNeeded()) return this.close();
      if (response.seam?.deadline?.hasExpired) this.timeOut();
      else this.pull();
    } catch (error) {
      if (this.isNeeded()) completer.fail(shape, list.parent!, list.key, error);
      response.nullify(list);
      this.close();
    }
  }

  timeOut(): void {
    const { completer, shape, list } = this;
    completer.timeOut(shape, list.parent!, list.key, true);
    completer.response.nullify(list);
    this.close();
  }

  close(): void {
    if (!this.isClosed) closeUnread(this.items, this.iterator);
    this.isClosed = true;
  }
}
