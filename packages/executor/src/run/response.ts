import type { ExecutionResult, GraphQLError, GraphQLObjectType, GraphQLResolveInfo } from 'graphql';
import type { FieldPlan, SelectionPlan, Shape } from '../plan/plan.ts';
import { Discard } from '../values/discard.ts';
import { whenIdle } from '../values/maybe-async.ts';
import { isBelowNull, propagateNull, type Key, type Position } from '../values/position.ts';
import { Errors, locate } from './errors.ts';
import type { Request } from './request.ts';
import { InfoBuilder } from './resolve-info.ts';
import type { Seam } from './seam.ts';
import { Waits } from './waits.ts';

/** Objects that reached one selection together. */
export interface Group {
  readonly field: FieldPlan | undefined;
  readonly plan: SelectionPlan;
  readonly objects: Position[];
  /** The index of the field to run next. */
  next: number;
  /** How many of the objects have had their promises handled for a pause. */
  held?: number;
}

/** The items of a list that come after its `initialCount`. An iterator follows the array, if given. */
export interface Rest {
  readonly field: FieldPlan;
  readonly list: Position;
  readonly index: number;
  readonly items: unknown[] | { next(): Promise<unknown>; close(): void };
  readonly iterator: Iterator<unknown> | undefined;
  isClosed: boolean;
}

/** One response while it is being built. */
export class Response {
  readonly request: Request;
  readonly context: unknown;
  readonly seam: Seam<never> | undefined;
  readonly info: InfoBuilder;
  readonly waits: Waits;
  readonly errors: Errors;
  /** The lists to be streamed that have turned up, until somebody takes them. */
  readonly rests: Rest[] = [];
  /** Set once graphql 17's signal has aborted. All that is unfinished then fails with it. */
  abortError: Error | undefined = undefined;
  /** Until a null has spread, no position needs to be checked. */
  hasNulls = false;
  private isCancelled = false;
  /** The errors of the first part, or of the only one. */
  readonly firstErrors: GraphQLError[] = [];
  /** The objects whose fields have not started, by selection. */
  private groups: Group[] = [];
  private byPlan: Map<SelectionPlan, Group> | undefined = undefined;
  private lastGroup: Group | undefined = undefined;
  private discarded: Discard | undefined = undefined;
  private knownWaiting: Discard | undefined = undefined;
  private timeoutError: Error | undefined = undefined;
  /** Set from a null until the microtasks have run out. An error that it overtook goes at this index. */
  private overtakenAt = -1;

  constructor(
    request: Request,
    rootValue: unknown,
    seam: Seam<never> | undefined,
    proceed: () => void,
  ) {
    this.request = request;
    this.context = request.args.contextValue;
    this.seam = seam;
    this.info = new InfoBuilder(request, rootValue);
    this.waits = new Waits(proceed);
    this.errors = new Errors(request.maxErrors);
  }

  isLive(position: Position): boolean {
    return !this.hasNulls || !(this.isCancelled || isBelowNull(position));
  }

  /** Where the objects of `type` that `field` gives are gathered. Throws if they cannot be planned. */
  groupFor(field: FieldPlan, type: GraphQLObjectType): Group {
    const last = this.lastGroup;
    if (last !== undefined && last.field === field && last.plan.type === type) return last;
    return this.groupOf(
      this.request.plans.below(this.info, this.request.planned, field, type),
      field,
    );
  }

  groupOf(plan: SelectionPlan, field: FieldPlan | undefined): Group {
    const { lastGroup: last, groups } = this;
    if (last !== undefined) this.byPlan ??= new Map([[last.plan, last]]);
    let group = this.byPlan?.get(plan);
    if (group === undefined) {
      groups.push((group = { field, plan, objects: [], next: 0 }));
      this.byPlan?.set(plan, group);
    }
    return (this.lastGroup = group);
  }

  /** Moves the gathered objects to a stack, with the first on top. */
  takeGroups(stack: Group[]): void {
    if (this.lastGroup === undefined) return;
    while (this.groups.length > 0) stack.push(this.groups.pop()!);
    this.lastGroup = this.byPlan = undefined;
  }

  /** Before a pause: a promise in data that has to wait may be rejected before its field runs. */
  hold(stack: readonly Group[]): void {
    const { add } = this.waiting;
    for (const group of [...stack, ...this.groups]) {
      const { objects } = group;
      for (let at = group.held ?? 0; at < objects.length; at++) add(objects[at].source);
      group.held = objects.length;
    }
    this.waits.hold(add);
  }

  /** Handles the promises in data that has to wait, as one may be rejected meanwhile. */
  get waiting(): Discard {
    return (this.knownWaiting ??= new Discard(this.request.planned.fieldNames, 0));
  }

  streamRest(
    field: FieldPlan,
    list: Position,
    index: number,
    items: Rest['items'],
    iterator?: Rest['iterator'],
  ): void {
    if (Array.isArray(items)) this.waiting.add(items);
    this.rests.push({ field, list, index, items, iterator, isClosed: false });
  }

  /** Reports the failure of `parent[key]`, and returns the value to put there. */
  fail(field: FieldPlan, shape: Shape, parent: Position, key: Key, error: unknown): null {
    if (!this.isLive(parent)) return null;
    const list = this.errorsAt(parent);
    if (shape.nonNull) this.keepOvertakenErrors();
    const nullsAll = shape.nonNull && this.nullify(parent).parent === undefined;
    const isVital = nullsAll && list === this.firstErrors;
    for (const one of typeof key === 'string' ? this.partsOf(error, shape) : [error]) {
      if (this.errors.admits(list, isVital)) list.push(locate(one, field, parent.pathTo(key)));
      else if (nullsAll) list.push(this.errors.standIn);
    }
    return null;
  }

  /**
   * For a promise below a null that turns out to be rejected. If that needed no I/O, the error was
   * there first, and a stock executor reports it unless it would have spread to the same null.
   */
  failBelowNull(field: FieldPlan, shape: Shape, parent: Position, key: Key, error: unknown): void {
    const list = this.errorsAt(parent);
    if (this.overtakenAt < 0 || list !== this.firstErrors) return;
    let nulled = shape.nonNull ? parent : undefined;
    while (nulled?.nonNull && !nulled.isNulled) nulled = nulled.parent;
    if (nulled?.isNulled || !this.errors.admits(list, false)) return;
    list.splice(this.overtakenAt++, 0, locate(error, field, parent.pathTo(key)));
  }

  /** Fails `parent[key]` for the deadline. Returns its error, or one like it if that is left out. */
  timeOut(
    field: FieldPlan,
    shape: Shape,
    parent: Position,
    key: Key,
    info: () => GraphQLResolveInfo,
    hasStarted: boolean,
  ): Error {
    const deadline = this.seam!.deadline!;
    const list = this.errorsAt(parent);
    const nullsAll = shape.nonNull && this.nullify(parent).parent === undefined;
    // The error of a mutation's root field says whether it may still take effect.
    const isWrite = hasStarted && this.isMutation && parent.parent === undefined;
    const isVital = (nullsAll || isWrite) && list === this.firstErrors;
    if (isVital || !deadline.omitsError(this.errors.isFull)) {
      this.timeoutError = deadline.errorFor(info(), hasStarted);
      this.errors.admits(list, true);
      list.push(locate(this.timeoutError, field, parent.pathTo(key)));
    } else if (nullsAll) {
      list.push(this.errors.standIn);
    }
    return (this.timeoutError ??= deadline.errorFor(info(), hasStarted));
  }

  /** Returns the position that became null. */
  nullify(position: Position): Position {
    this.hasNulls = true;
    return propagateNull(position);
  }

  /** Nothing is needed any more. */
  cancel(): void {
    this.hasNulls = this.isCancelled = true;
    this.waits.cancel();
  }

  /** For data that will never be completed. */
  discard(value: unknown): null {
    if (typeof value === 'object' && value !== null) this.discarder.add(value);
    return null;
  }

  get discarder(): Discard {
    return (this.discarded ??= new Discard(this.request.planned.fieldNames));
  }

  /** The result, or its first part. Errors that come after it go nowhere. */
  resultOf(data: ExecutionResult['data']): ExecutionResult {
    const errors = this.firstErrors;
    this.overtakenAt = -1;
    return errors.length === 0 ? { data } : this.errors.countIn({ errors, data });
  }

  get isMutation(): boolean {
    return this.request.planned.operation.operation === 'mutation';
  }

  private errorsAt({ within }: Position): GraphQLError[] {
    return within?.delivery.errors ?? this.firstErrors;
  }

  private keepOvertakenErrors(): void {
    if (this.overtakenAt >= 0 || this.waits.areAllResumed) return;
    this.overtakenAt = this.firstErrors.length;
    whenIdle(() => (this.overtakenAt = -1));
  }

  /** Yoga reports each part of a field's `AggregateError`, which is how a gateway passes on several. */
  private partsOf(error: unknown, { nonNull }: Shape): unknown[] {
    try {
      const parts = this.request.host.isYoga && error instanceof AggregateError ? error.errors : [];
      return parts.length === 0 ? [error] : nonNull ? parts.slice(0, 1) : [...parts];
    } catch {
      return [error];
    }
  }
}
