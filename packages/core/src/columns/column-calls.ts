import { isObjectLike, thrower, type Column } from '@sluice/executor';
import type { Handlers } from '../extension/pipeline.ts';
import type { FieldColumn } from '../extension/services.ts';
import { Call, isTimed } from '../fields/call.ts';
import { finishCall, resolverOf, runCall } from '../fields/run-call.ts';
import type { RunningOperation } from '../fields/running-operation.ts';
import { isFinal } from '../fields/unfold.ts';
import type { FieldCall } from '../scope/field-call.ts';
import type { FieldSite, Resolver } from '../scope/site.ts';
import { BareRows } from './bare-rows.ts';
import type { FrameEntry } from './frame-entry.ts';

/** Calls a field's resolver for the rows of a column. */
export class ColumnCalls implements FieldColumn {
  readonly site: FieldSite;
  readonly column: Column;
  readonly scope: RunningOperation;
  private readonly entry: FrameEntry;
  private readonly handlers: Handlers | undefined;
  private readonly resolve: Resolver;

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
    const needsRows = handlers?.around.length && !handlers.column;
    const mayBeServed = !mayWrite && !needsRows && !column.isTraced;
    if (mayBeServed && scope.scheduler?.serve(this)) return this.tellHandlers();
    const isBare = !mayWrite && !handlers && scope.pipeline.rescuers.length === 0;
    let row = isBare && !scope.events.hearsCalls ? this.resolveBare() : 0;
    for (; row < column.size; row++) if (column.isLive(row)) this.resolveAlone(row);
  }

  /** Stands for the rows that did not pass through the handlers. */
  tellHandlers(): void {
    if (this.handlers?.column) for (const tell of this.handlers.column) tell(this.callOf(0));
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
        unfinished.resolve = failed ? thrower(outcome) : () => outcome;
        this.run(rows[index], unfinished, finishCall);
      }
    };
    const timedOut = (index: number, error: Error): void => timed[index]?.take(true, error);
    // Unless somebody listens, one call stands for all the rows.
    const arrival = wait(timed.length > 0 ? timed : [this.callOf(rows[0])]);
    for (const call of timed) call.leaveTo(arrival);
    column.completeLater({ rows, values, arrive, timedOut }, arrival);
  }

  /** Returns the row before which it stopped. */
  private resolveBare(): number {
    const rows = new BareRows(this);
    const next = this.entry.run(rows.frame, () => this.column.callEach(this.resolve, rows));
    rows.finish();
    return next;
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

  callOf(row: number): Call {
    const { scope, site, handlers, resolve, column } = this;
    const [source, args] = [column.source(row), column.createArguments()];
    return new Call(scope, site, handlers, resolve, source, args, column.context, column.info(row));
  }
}

function endWith(call: Call, value: unknown): void {
  call.take(false, value);
  call.end();
}
