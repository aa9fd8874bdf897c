import type { ExecutionResult, GraphQLObjectType, GraphQLResolveInfo } from 'graphql';
import type { FieldPlan, SelectionPlan, Shape } from '../plan/plan.ts';
import { Discard } from '../values/discard.ts';
import { whenIdle } from '../values/maybe-async.ts';
import { isBelowNull, propagateNull, type Key, type Position } from '../values/position.ts';
import { Errors } from './errors.ts';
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
}

/** One response while it is being built. */
export class Response {
  readonly request: Request;
  readonly context: unknown;
  readonly seam: Seam<never> | undefined;
  readonly info: InfoBuilder;
  readonly waits: Waits;
  readonly errors: Errors;
  /** Until a null has spread, no position needs to be checked. */
  hasNulls = false;
  /** The objects whose fields have not started, by selection. */
  private groups: Group[] = [];
  private byPlan: Map<SelectionPlan, Group> | undefined = undefined;
  private lastGroup: Group | undefined = undefined;
  private discarded: Discard | undefined = undefined;
  private timeoutError: Error | undefined = undefined;
  /** From a null until the microtasks have run out: where errors from below it go in the list. */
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
    return !this.hasNulls || !isBelowNull(position);
  }

  /** Where the objects of `type` that `field` gives are gathered. Throws if they cannot be planned. */
  groupFor(field: FieldPlan, type: GraphQLObjectType): Group {
    const { lastGroup: last, groups } = this;
    if (last !== undefined && last.field === field && last.plan.type === type) return last;
    const plan = this.request.plans.below(this.info, this.request.planned, field, type);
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

  /** Reports the failure of `parent[key]`, and returns the value to put there. */
  fail(field: FieldPlan, shape: Shape, parent: Position, key: Key, error: unknown): null {
    if (!this.isLive(parent)) return null;
    if (shape.nonNull) this.keepOvertakenErrors();
    for (const one of typeof key === 'string' ? this.partsOf(error, shape) : [error]) {
      this.errors.add(one, field, parent.pathTo(key));
    }
    if (shape.nonNull) this.nullify(parent);
    return null;
  }

  /**
   * For a promise below a null that turns out to be rejected. If that needed no I/O, the error was
   * there first, and a stock executor reports it unless it would have spread to the same null.
   */
  failBelowNull(field: FieldPlan, shape: Shape, parent: Position, key: Key, error: unknown): void {
    if (this.overtakenAt < 0) return;
    let nulled = shape.nonNull ? parent : undefined;
    while (nulled?.nonNull && !nulled.isNulled) nulled = nulled.parent;
    if (!nulled?.isNulled) this.errors.add(error, field, parent.pathTo(key), this.overtakenAt++);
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
    if (!deadline.omitsError(this.errors.isFull)) {
      this.timeoutError = deadline.errorFor(info(), hasStarted);
      this.errors.add(this.timeoutError, field, parent.pathTo(key));
    }
    if (shape.nonNull) this.nullify(parent);
    return (this.timeoutError ??= deadline.errorFor(info(), hasStarted));
  }

  nullify(position: Position): void {
    this.hasNulls = true;
    propagateNull(position);
  }

  /** For data that will never be completed. */
  discard(value: unknown): null {
    if (typeof value === 'object' && value !== null) this.discarder.add(value);
    return null;
  }

  get discarder(): Discard {
    return (this.discarded ??= new Discard(this.request.planned.fieldNames));
  }

  /** The result for `data`. Errors that come after it go nowhere. */
  resultOf(data: ExecutionResult['data']): ExecutionResult {
    const { list: errors, omitted } = this.errors;
    this.overtakenAt = -1;
    if (errors.length === 0) return { data };
    return omitted === 0
      ? { errors, data }
      : { errors, data, extensions: { omittedErrors: omitted } };
  }

  private keepOvertakenErrors(): void {
    if (this.overtakenAt >= 0 || this.waits.areAllResumed) return;
    this.overtakenAt = this.errors.list.length;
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
