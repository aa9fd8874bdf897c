import type { CallWatcher, Column } from '@sluice/executor';
import type { Handlers } from '../extension/pipeline.ts';
import { DEADLINE, type FieldColumn } from '../extension/services.ts';
import type { FieldCall } from '../scope/field-call.ts';
import { FrameEntry } from '../scope/frame-entry.ts';
import { RUNNING_CALL, type RunningCall } from '../scope/frame.ts';
import type { FieldSite } from '../scope/site.ts';
import { arrive, awaitArrival, fail } from './arrival.ts';
import { isFinal, normalise } from './call-resolver.ts';
import { Call, isTimed } from './call.ts';
import { finishCall, needsFrame, runCall } from './run-call.ts';
import type { Runner } from './runner.ts';

/** A column that has a resolver. A row gets a call object only if somebody needs one. */
export class ColumnCalls implements FieldColumn, CallWatcher, RunningCall {
  readonly site: FieldSite;
  readonly column: Column;
  readonly isRootMutation: boolean;
  private readonly runner: Runner;
  private readonly handlers: Handlers | undefined;
  /** Whether no plugin has anything to do before or after the resolver. */
  private readonly isBare: boolean;
  private entry: FrameEntry | undefined = undefined;
  /** The row whose resolver the executor is calling, and its call once that has been asked for. */
  private row = -1;
  private call: Call | undefined = undefined;

  constructor(runner: Runner, site: FieldSite, handlers: Handlers | undefined, column: Column) {
    this.runner = runner;
    this.site = site;
    this.handlers = handlers;
    this.column = column;
    this.isRootMutation = column.isRoot && runner.scope.run!.operation.type === 'mutation';
    this.isBare = !handlers && !this.isRootMutation && runner.setup.pipeline.rescuers.length === 0;
  }

  resolveAll(): void {
    const { scope } = this.runner;
    const outer = scope.get(RUNNING_CALL);
    if (!this.runner.framesEveryCall) scope.set(RUNNING_CALL, this);
    this.column.callEach(this.site.resolve!, this);
    if (scope.get(RUNNING_CALL) === this) scope.set(RUNNING_CALL, outer);
  }

  before(row: number): boolean {
    const { runner } = this;
    const isLeft =
      this.isBare && !needsFrame(runner, this.site) && !runner.scope.get(DEADLINE)?.hasPassed();
    this.row = isLeft ? row : -1;
    this.call = undefined;
    if (!isLeft) this.resolveAlone(row);
    return isLeft;
  }

  current(): Call | undefined {
    return this.row < 0 ? undefined : (this.call ??= this.callOf(this.row));
  }

  after(returned: unknown): unknown {
    let value = returned;
    if (this.call !== undefined || !isFinal(this.runner, value, this.site.listDepth)) {
      const call = this.current()!;
      value = normalise(call, value, false);
      value = value instanceof Promise ? awaitArrival(call, value) : arrive(call, value);
    }
    this.row = -1;
    return value;
  }

  resolveNow(row: number, value: unknown): void {
    if (isTimed(this.runner, this.handlers)) this.start(row).end(false, value);
    this.column.complete(row, value);
  }

  resolveAlone(row: number): void {
    try {
      this.column.complete(row, runCall(this.callOf(row), 0, (this.entry ??= new FrameEntry())));
    } catch (error) {
      this.column.fail(row, error);
    }
  }

  resolveLater(
    rows: readonly number[],
    values: readonly Pick<FieldCall, 'failed' | 'outcome'>[],
    wait: (calls: readonly FieldCall[]) => Promise<unknown>,
  ): void {
    const { runner, site } = this;
    const isEachTimed = isTimed(runner, this.handlers);
    const calls = isEachTimed ? rows.map(this.start, this) : [this.callOf(rows[0])];
    const deadline = runner.scope.get(DEADLINE);
    const arrival = wait(calls);
    const bounded = deadline?.race(arrival, calls[0]) ?? arrival;
    this.column.completeLater(rows, bounded, (index, timeout) => {
      const { failed, outcome } = values[index];
      if (timeout === undefined && !failed && isFinal(runner, outcome, site.listDepth)) {
        if (isEachTimed) calls[index].end(false, outcome);
        return outcome;
      }
      const call = calls[index] ?? this.callOf(rows[index]);
      if (timeout !== undefined) fail(call, index === 0 ? timeout : deadline!.errorFor(call));
      call.resolve = failed ? throwing(outcome) : returning(outcome);
      return finishCall(call);
    });
  }

  private start(row: number): Call {
    const call = this.callOf(row);
    call.start(0);
    return call;
  }

  private callOf(row: number): Call {
    const { runner, site, handlers, column } = this;
    const source = column.source(row);
    const args = column.createArguments();
    return new Call(
      runner,
      site,
      handlers,
      site.resolve!,
      source,
      args,
      column.context,
      column.info(row),
    );
  }
}

const returning = (value: unknown) => (): unknown => value;

const throwing = (error: unknown) => (): never => {
  throw error;
};
