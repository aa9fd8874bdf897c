import type { FieldPlan } from '../plan/plan.ts';
import type { Position } from '../values/position.ts';
import { Wait } from './waits.ts';

/** Rows that wait for one promise. */
export interface LaterRows {
  readonly rows: readonly number[];
  /** Has the value of each row once the promise is fulfilled. */
  readonly values: readonly { readonly outcome: unknown }[];
  /** Completes or fails `rows[index]`. One that is not `isWanted` has timed out, or is below a null. */
  arrive(index: number, isWanted: boolean): void;
  timedOut(index: number, error: Error): void;
}

interface Rows {
  readonly field: FieldPlan;
  isLive(row: number): boolean;
  fail(row: number, error: unknown): void;
  timeOut(row: number, hasStarted: boolean): Error;
}

export class RowsWait extends Wait {
  private readonly column: Rows;
  private readonly objects: readonly Position[];
  private readonly later: LaterRows;
  /** The rows before this one are no longer needed. */
  private first = 0;

  constructor(column: Rows, objects: readonly Position[], later: LaterRows) {
    super();
    this.column = column;
    this.objects = objects;
    this.isBatched = true;
    this.later = later;
  }

  override get lists(): number {
    return this.column.field.shape.kind === 'list' ? this.later.rows.length : 0;
  }

  override get brought(): unknown {
    return this.later.values.map(({ outcome }) => outcome);
  }

  override get size(): number {
    return this.later.rows.length;
  }

  places(): Position[] {
    return this.later.rows.map((row) => this.objects[row]);
  }

  isNeeded(): boolean {
    const { rows } = this.later;
    while (this.first < rows.length && !this.column.isLive(rows[this.first])) this.first++;
    return this.first < rows.length;
  }

  resume(): void {
    const { column, later, hasExpired } = this;
    const { rows } = later;
    for (let index = 0; index < rows.length; index++) {
      try {
        later.arrive(index, !hasExpired && column.isLive(rows[index]));
      } catch (error) {
        column.fail(rows[index], error);
      }
    }
  }

  expire(): void {
    const { column, later } = this;
    this.hasExpired = true;
    later.rows.forEach((row, index) => {
      if (column.isLive(row)) later.timedOut(index, column.timeOut(row, true));
    });
  }
}
