import { isObjectLike, type Column, type RowHooks } from '@sluice/executor';
import type { Handlers } from '../extension/pipeline.ts';
import type { FieldColumn } from '../extension/services.ts';
import { Call, isTimed } from '../fields/call.ts';
import { finishCall, normalise, resolverOf, runCall } from '../fields/run-call.ts';
import type { RunningOperation } from '../fields/running-operation.ts';
import { isFinal } from '../fields/unfold.ts';
import type { FieldCall } from '../scope/field-call.ts';
import type { Frame, SharedFrame } from '../scope/frame.ts';
import type { FieldSite, Resolver } from '../scope/site.ts';
import type { FrameEntry } from './frame-entry.ts';

/**
 * Calls a field's resolver for the rows of a column.
 *
 * Where no plugin has anything to do around the resolver, the rows share one async context, and get
 * no call object unless they load. The first that leaves work running keeps that context, and each
 * row after it gets one of its own.
 */
export class ColumnCalls implements FieldColumn, RowHooks, SharedFrame {
  readonly kind = 'shared';
  readonly site: FieldSite;
  readonly column: Column;
  private readonly scope: RunningOperation;
  private readonly entry: FrameEntry;
  private readonly handlers: Handlers | undefined;
  private readonly resolve: Resolver;
  /** The row that is running in the shared context, and its call once that has been asked for. */
  private row = -1;
  private call: Call | undefined = undefined;
  /** The call that has kept the shared context. */
  private keeper: Call | undefined = undefined;

  constructor(
    scope: RunningOperation,
    entry: FrameEntry,
    column: Column,
    site: FieldSite,
    handlers: Handlers | undefined,
    resolve: Resolver,
  ) {
    this.scope = scope;
    this.entry = entry;
    this.column = column;
    this.site = site;
    this.handlers = handlers;
    this.resolve = resolve;
  }

  resolveAll(): void {
    const { scope, column, handlers } = this;
    const mayWrite = column.isRoot && scope.operation.type === 'mutation';
    // A guard or a hook may refuse any row.
    if (!mayWrite && !handlers?.around.length && scope.scheduler?.serve(this)) return;
    const isBare = !mayWrite && !handlers && scope.pipeline.rescuers.length === 0;
    let row = isBare && !scope.framesEveryCall ? this.entry.run(this, callInTurn) : 0;
    for (; row < column.size; row++) if (column.isLive(row)) this.resolveAlone(row);
  }

  resolveAlone(row: number): void {
    const { scope, column } = this;
    if (scope.deadline?.hasPassed() && !this.site.isPlain && !isTimed(scope, this.handlers)) {
      column.timeOut(row, false);
    } else {
      this.run(row, this.callOf(row).begin(), runCall);
    }
  }

  resolveProperty(row: number, property: unknown, startedAt: number): void {
    const call = this.callOf(row).begin(startedAt);
    const isMethod = typeof property === 'function';
    call.resolve = resolverOf(property);
    if (isMethod) this.scope.deadline?.hasPassed();
    this.run(row, call, isMethod ? runCall : finishCall);
  }

  resolveNow(row: number, value: unknown): void {
    if (isTimed(this.scope, this.handlers)) endWith(this.callOf(row).begin(), value);
    this.column.complete(row, value);
  }

  resolveLater(
    rows: readonly number[],
    values: readonly Pick<FieldCall, 'failed' | 'outcome'>[],
    wait: (calls: readonly FieldCall[]) => Promise<unknown>,
  ): void {
    const { scope, site, column } = this;
    const timed = isTimed(scope, this.handlers) ? rows.map((row) => this.callOf(row).begin()) : [];
    const arrive = (index: number, isWanted: boolean): void => {
      const { failed, outcome } = values[index];
      const call = index < timed.length ? timed[index] : undefined;
      if (failed && isWanted && scope.deadline?.caused(outcome)) {
        timedOut(index, column.timeOut(rows[index], true));
      } else if (!isWanted || (!failed && isFinal(scope, outcome, site.listDepth))) {
        if (call?.ended === false) endWith(call, outcome);
        if (isWanted) column.complete(rows[index], outcome);
        else if (!failed) column.discard(outcome);
      } else {
        const unfinished = call ?? this.callOf(rows[index]);
        unfinished.resolve = failed ? throwing(outcome) : () => outcome;
        this.run(rows[index], unfinished, finishCall);
      }
    };
    const timedOut = (index: number, error: Error): void => timed[index]?.take(true, error);
    // Unless somebody listens, one call stands for all the rows.
    const arrival = wait(timed.length > 0 ? timed : [this.callOf(rows[0])]);
    column.completeLater({ rows, arrive, timedOut }, arrival);
  }

  get current(): Frame {
    return this.row < 0 ? (this.keeper ?? this.scope) : (this.call ??= this.callOf(this.row));
  }

  callInTurn(): number {
    const next = this.column.callEach(this.resolve, this);
    this.row = -1;
    return next;
  }

  before(row: number): boolean {
    if (this.keeper !== undefined || this.scope.deadline?.hasPassed()) return false;
    this.row = row;
    this.call = undefined;
    return true;
  }

  after(returned: unknown): boolean {
    const { row } = this;
    if (this.call === undefined && isFinal(this.scope, returned, this.site.listDepth)) {
      this.row = -1;
      return true;
    }
    const call = this.current as Call;
    const value = normalise(call, returned, false);
    this.row = -1;
    call.take(false, value);
    this.column.completeWatched(row, value, call);
    if (value !== call.awaited && (!call.ended || this.site.listDepth > 0)) this.keeper = call;
    return false;
  }

  private run(row: number, call: Call, path: typeof runCall): void {
    try {
      const value = path(call, this.entry);
      if (isObjectLike(value)) this.column.completeWatched(row, value, call);
      else this.column.complete(row, (call.end(), value));
    } catch (error) {
      this.column.fail(row, error);
    }
  }

  private callOf(row: number): Call {
    const { scope, site, handlers, resolve, column } = this;
    const [source, args] = [column.source(row), column.createArguments()];
    return new Call(scope, site, handlers, resolve, source, args, column.context, column.info(row));
  }
}

const callInTurn = (calls: ColumnCalls): number => calls.callInTurn();

function endWith(call: Call, value: unknown): void {
  call.take(false, value);
  call.end();
}

const throwing = (error: unknown) => (): never => {
  throw error;
};
