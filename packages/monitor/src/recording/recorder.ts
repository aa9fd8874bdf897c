import {
  Callers,
  HeldBackendCalls,
  type HeldBackendCall,
  type HttpCalls,
} from '@sluice/backend-calls';
import type {
  BatchFrame,
  FieldCall,
  Frame,
  ObservedCall,
  Observer,
  Outcome,
  Reporter,
  Scope,
} from '@sluice/core';
import { Labels } from './labels.ts';
import { Rows, type Row } from './rows.ts';
import { Spans, type Span } from './spans.ts';
import { Turn } from './turn.ts';

/** The batches of one loader that the same fields waited for, folded. */
export interface BatchRow<When = Span[]> {
  readonly loader: string;
  readonly waiting: readonly Row[];
  readonly spans: When;
  count: number;
  keys: number;
  errors: number;
  backendCalls: number;
}

export interface Recording {
  readonly rows: readonly Row[];
  readonly batches: readonly BatchRow[];
  /** The backend calls outside any resolver or batch. */
  readonly strayCalls: number;
  readonly strayLabels: Labels | undefined;
  /** By loader. */
  readonly batchLabels: ReadonlyMap<string, Labels>;
}

/** Folds the events of one scope as they come. It hands on no key or argument. */
export class Recorder implements Observer {
  private readonly scope: Scope;
  private readonly deliver: (outcome: Outcome, recording: Recording) => void;
  private readonly rows = new Rows();
  private readonly batchRows = new Map<string, BatchRow<Spans>>();
  private readonly callers = new Callers();
  private readonly held: HeldBackendCalls;
  /** The batches that are out, each with the number of its backend calls. */
  private readonly out = new Map<BatchFrame, number>();
  private strayCalls = 0;
  private strayLabels: Labels | undefined = undefined;
  private readonly batchLabels = new Map<string, Labels>();
  private readonly turn = new Turn();
  /** When a resolver had the thread. */
  private readonly running = new Spans();

  constructor(
    scope: Scope,
    httpCalls: HttpCalls,
    deliver: (outcome: Outcome, recording: Recording) => void,
  ) {
    this.scope = scope;
    this.held = new HeldBackendCalls(this.callers, httpCalls);
    this.deliver = deliver;
  }

  fieldStart(call: FieldCall): void {
    if (this.scope.ended) return;
    this.callers.start(call);
    this.turn.note(call.startedAt);
  }

  fieldEnd(call: FieldCall): void {
    if (this.scope.ended) return;
    this.callers.end(call);
    this.countAll(this.held.release(call));
    this.addCall(call, call.endedAt);
  }

  batchStart(batch: BatchFrame): void {
    if (!this.scope.ended) this.out.set(batch, 0);
  }

  batchEnd(batch: BatchFrame): void {
    if (this.scope.ended) return;
    this.countAll(this.held.release(batch));
    this.addBatch(batch, batch.endedAt);
    this.turn.noteBatch(batch);
  }

  backendCall(label: string, frame: Frame, reporter: Reporter): void {
    if (this.scope.ended) return;
    this.held.reportedBy(reporter, frame);
    this.count(label, frame)?.add(label, reporter === 'recordCall');
  }

  observedCall(call: ObservedCall): void {
    this.held.hold(call);
  }

  /** What has not finished, as after a timeout, is charged up to now. */
  end(outcome: Outcome): void {
    const { endedAt } = this.scope;
    this.countAll(this.held.releaseAll());
    for (const call of this.callers.started) if (!call.ended) this.addCall(call, endedAt);
    for (const call of this.callers.batching()) this.rows.ofCall(call).batchesItself = true;
    for (const batch of this.out.keys()) this.addBatch(batch, endedAt);
    const rows = this.rows.list();
    const running = this.running.merged();
    for (const { timeline } of rows) timeline.finish(running);
    const { strayCalls, strayLabels, batchLabels } = this;
    const batches = Array.from(this.batchRows.values(), (row) => ({
      ...row,
      spans: row.spans.merged(),
    }));
    this.deliver(outcome, { rows, batches, strayCalls, strayLabels, batchLabels });
  }

  private addCall(call: FieldCall, endedAt: number): void {
    const row = this.rows.ofCall(call);
    const callsBackend = row.callers > 0 && this.callers.has(call);
    row.add(call);
    row.timeline.add(call, endedAt, callsBackend ? undefined : this.turn);
    if (call.returnedAt > call.startedAt) this.running.add(call.startedAt, call.returnedAt);
  }

  private countAll(calls: readonly HeldBackendCall[]): void {
    for (const { observed, mark } of calls) {
      // Read once: a span works its label out each time.
      const { label, frame, url } = observed;
      this.count(label, frame, mark, url)?.add(label, false);
    }
  }

  /** Returns where its label belongs. */
  private count(label: string, frame: Frame, mark?: number, url?: URL): Labels | undefined {
    if (frame.kind === 'field') {
      const row = this.rows.ofCall(frame);
      row.backendCalls++;
      if (this.callers.add(label, frame, mark, url)) row.callers++;
      return (row.labels ??= new Labels());
    }
    if (frame.kind === 'batch') {
      const calls = this.out.get(frame);
      if (calls === undefined) return undefined;
      this.out.set(frame, calls + 1);
      if (!this.batchLabels.has(frame.loader)) this.batchLabels.set(frame.loader, new Labels());
      return this.batchLabels.get(frame.loader);
    }
    this.strayCalls++;
    return (this.strayLabels ??= new Labels());
  }

  private addBatch(batch: BatchFrame, endedAt: number): void {
    const { loader } = batch;
    const waiting = this.chargeWaiters(batch);
    const key = `${waiting.map((row) => row.id).join()} ${loader}`;
    let row = this.batchRows.get(key);
    if (row === undefined) {
      row = { loader, waiting, spans: new Spans(), count: 0, keys: 0, errors: 0, backendCalls: 0 };
      this.batchRows.set(key, row);
    }
    row.count++;
    row.keys += batch.size;
    row.backendCalls += this.out.get(batch) ?? 0;
    if (batch.failed) row.errors++;
    row.spans.add(batch.startedAt, endedAt);
    this.out.delete(batch);
  }

  /** Notes the batch on each row that waited for it, and returns those rows. */
  private chargeWaiters({ loader, waiters, size, full }: BatchFrame): Row[] {
    const hasNewcomer = new Map<Row, boolean>();
    for (const waiter of waiters) {
      // The operations of one request may share a batch.
      if (waiter.scope !== this.scope) continue;
      const row = this.rows.ofCall(waiter);
      const known = row.useOf(loader).waiters;
      if (!hasNewcomer.get(row)) hasNewcomer.set(row, !known.has(waiter));
      known.add(waiter);
    }
    for (const [row, isWave] of hasNewcomer) {
      if (full) {
        row.place.fullBatches++;
        continue;
      }
      const use = row.useOf(loader);
      use.batches++;
      use.keys += size;
      if (isWave) use.waves++;
    }
    return [...hasNewcomer.keys()].toSorted((a, b) => a.id - b.id);
  }
}
