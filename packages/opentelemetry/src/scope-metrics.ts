import type { Attributes } from '@opentelemetry/api';
import {
  COST,
  selfMsOf,
  type BatchFrame,
  type FieldCall,
  type FieldSite,
  type Phase,
  type OperationScope,
} from '@sluice/core';
import { errorTypeOf, OTHER } from './error-type.ts';
import type { Instruments } from './instruments.ts';

interface FieldTotals {
  calls: number;
  selfMs: number;
  waitMs: number;
}

/** Measures one operation or subscription event. */
export class ScopeMetrics {
  private readonly scope: OperationScope;
  private readonly instruments: Instruments;
  private readonly labels: Attributes = {};
  /** Recording a measurement costs more than most resolvers do, so calls are added up first. */
  private readonly fields = new Map<FieldSite, FieldTotals>();

  constructor(
    scope: OperationScope,
    instruments: Instruments,
    names: ReadonlySet<string> | undefined,
  ) {
    this.scope = scope;
    this.instruments = instruments;
    const { definition, type, name } = scope.operation;
    if (definition !== undefined) this.labels['graphql.operation.type'] = type;
    if (names !== undefined) {
      this.labels['graphql.operation.name'] = name !== undefined && names.has(name) ? name : OTHER;
    }
    if (scope.parent === undefined) instruments.active.add(1, this.labels);
  }

  fieldEnd(call: FieldCall): void {
    let totals = this.fields.get(call.site);
    if (totals === undefined) {
      this.fields.set(call.site, (totals = { calls: 0, selfMs: 0, waitMs: 0 }));
    }
    totals.calls++;
    totals.selfMs += selfMsOf(call);
    totals.waitMs += call.waitMs;
  }

  batchStart(own: BatchFrame): void {
    const batch = own.sharedFetch ?? own;
    const { batchSize, loader, countedBatches } = this.instruments;
    if (countedBatches.has(batch)) return;
    countedBatches.add(batch);
    batchSize.record(batch.size, loader.of(batch.loader));
  }

  batchEnd(own: BatchFrame): void {
    const batch = own.sharedFetch ?? own;
    const { batchDuration, loader, errorType, countedBatches } = this.instruments;
    if (!countedBatches.delete(batch)) return;
    const failure = batch.failed ? errorType.of(errorTypeOf(batch.error)) : undefined;
    batchDuration.record(secondsOf(batch), { ...loader.of(batch.loader), ...failure });
  }

  /** `errorTypes` has one entry for each error, and `failure` stands for them all. */
  end(errorTypes: readonly string[], failure: string | undefined): void {
    const { scope, instruments, labels } = this;
    const outcome = failure ? { ...labels, ...instruments.errorType.of(failure) } : labels;
    if (scope.parent === undefined) {
      this.endOperation(outcome, failure);
    } else {
      instruments.events.add(1, labels);
      instruments.eventDuration.record(secondsOf(scope), outcome);
    }
    if (scope.deadline?.hasExpired) instruments.timeouts.add(1, labels);
    // A subscription that ends well has sent no response of its own.
    if (!scope.isSubscription || failure) instruments.errorCount.record(errorTypes.length, labels);
    if (errorTypes.length > 0) this.countErrors(errorTypes);
    for (const [site, { calls, selfMs, waitMs }] of this.fields) {
      const field = instruments.field.of(site.coordinate);
      instruments.fieldCalls.add(calls, field);
      instruments.fieldSelf.record(selfMs / calls / 1000, field);
      instruments.fieldWait.record(waitMs / calls / 1000, field);
    }
  }

  private endOperation(outcome: Attributes, failure: string | undefined): void {
    const { scope, instruments, labels } = this;
    const { phases, refused, args } = scope;
    const cost = scope.get(COST);
    instruments.active.add(-1, labels);
    instruments.duration.record((scope.endedAt - scope.beganAt) / 1000, outcome);
    this.recordPhase('parse', phases.parse);
    this.recordPhase('validate', phases.validate);
    if (args !== undefined && !refused && !scope.isSubscription) this.recordPhase('execute', scope);
    // One infinite measurement would spoil the histogram's sum for good.
    if (cost !== undefined && Number.isFinite(cost.complexity)) {
      instruments.complexity.record(cost.complexity, labels);
    }
    if (refused || (args === undefined && failure === 'DOCUMENT_TOO_LARGE')) {
      instruments.refusals.add(1, outcome);
    }
  }

  private recordPhase(type: string, phase: Phase | undefined): void {
    if (phase === undefined) return;
    this.instruments.phaseDuration.record(secondsOf(phase), { 'graphql.processing.type': type });
  }

  private countErrors(types: readonly string[]): void {
    const { errors, errorType } = this.instruments;
    const counts = new Map<string, number>();
    for (const type of types) counts.set(type, (counts.get(type) ?? 0) + 1);
    for (const [type, count] of counts)
      errors.add(count, { ...this.labels, ...errorType.of(type) });
  }
}

function secondsOf({ startedAt, endedAt }: Phase): number {
  return (endedAt - startedAt) / 1000;
}
