import { IS_WORKERS, type Column, type RowHooks } from '@sluice/executor';
import type { Call } from '../fields/call.ts';
import { normalise } from '../fields/run-call.ts';
import type { RunningOperation } from '../fields/running-operation.ts';
import { isFinal } from '../fields/unfold.ts';
import { frames, type Frame, type SharedFrame } from '../scope/frame.ts';
import type { FieldSite } from '../scope/site.ts';

interface Rows {
  readonly scope: RunningOperation;
  readonly site: FieldSite;
  readonly column: Column;
  callOf(row: number): Call;
}

/** The async context of one row after another, until one keeps it for work that it leaves running. */
class RowFrame implements SharedFrame {
  readonly kind = 'shared';
  row = -1;
  call: Call | undefined = undefined;
  /** False while the executor completes the row's value, which is no work of the resolver's. */
  isRows = false;
  private readonly rows: Rows;

  constructor(rows: Rows) {
    this.rows = rows;
  }

  get current(): Frame {
    return this.isRows ? (this.call ??= this.rows.callOf(this.row)) : this.rows.scope;
  }
}

/**
 * For a column where no plugin has anything to do around the resolver. The executor calls that
 * itself, and a row gets a call object only if it loads, logs or has to be waited for.
 */
export class BareRows implements RowHooks {
  frame: RowFrame;
  private readonly rows: Rows;
  /** A log line must name its row, even from a timer that a synchronous resolver has set. */
  private readonly keepsEach: boolean;
  private isKept = false;

  constructor(rows: Rows) {
    this.rows = rows;
    this.frame = new RowFrame(rows);
    this.keepsEach = rows.scope.pipeline.tracks === 'calls';
  }

  before(row: number): boolean {
    // Workers have no `enterWith`.
    if ((this.isKept && IS_WORKERS) || this.rows.scope.deadline?.hasPassed()) return false;
    if (this.isKept) {
      this.frame.isRows = true;
      frames.enterWith((this.frame = new RowFrame(this.rows)));
    }
    const { frame } = this;
    frame.row = row;
    frame.call = undefined;
    frame.isRows = true;
    this.isKept = this.keepsEach;
    return true;
  }

  after(returned: unknown): boolean {
    const { frame } = this;
    const { scope, site, column } = this.rows;
    if (frame.call === undefined && isFinal(scope, returned, site.listDepth)) {
      frame.isRows = false;
      return true;
    }
    const call = frame.current as Call;
    const value = normalise(call, returned, false);
    frame.isRows = false;
    call.take(false, value);
    column.completeWatched(frame.row, value, call);
    this.isKept ||= value !== call.awaited && (!call.ended || site.listDepth > 0);
    return false;
  }

  finish(): void {
    this.frame.isRows = this.isKept;
  }
}
