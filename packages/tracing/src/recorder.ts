import {
  toEpochMs,
  type BatchFrame,
  type FieldCall,
  type FieldSite,
  type Observer,
  type Path,
  type Phase,
  type OperationScope,
} from '@sluice/core';
import type { ApolloTrace, TracePhase, TraceResolver } from './trace.ts';

/** Records one scope, and hands over its trace at the end. */
export class Recorder implements Observer {
  private readonly scope: OperationScope;
  private readonly limit: number;
  private readonly deliver: (trace: ApolloTrace) => void;
  private readonly origin: number;
  private readonly resolvers: TraceResolver[] = [];
  /** The calls that did not end at once. Their durations are read at the end, into these entries. */
  private readonly calls: FieldCall[] = [];
  private readonly callEntries: TraceResolver[] = [];
  private readonly batches: BatchFrame[] = [];
  /** Its variables tell this execution from one that a resolver runs, whose paths are not ours. */
  private execution: unknown = undefined;
  private isOpen = false;
  private droppedResolvers = 0;
  private droppedBatches = 0;

  constructor(scope: OperationScope, limit: number, deliver: (trace: ApolloTrace) => void) {
    this.scope = scope;
    this.limit = limit;
    this.deliver = deliver;
    this.origin = scope.beganAt;
  }

  fieldStart(call: FieldCall): void {
    const entry = this.record(call.site, call.info.path, call.startedAt, call.info.variableValues);
    if (entry === undefined) return;
    this.calls.push(call);
    this.callEntries.push(entry);
  }

  fieldEnd(call: FieldCall): void {
    if (this.calls[this.calls.length - 1] !== call || this.scope.ended) return;
    this.calls.pop();
    const entry = this.callEntries.pop()!;
    entry.duration = this.offsetOf(call.endedAt) - entry.startOffset;
  }

  plainField(
    site: FieldSite,
    path: Path,
    startedAt: number,
    endedAt: number,
    execution: unknown,
  ): void {
    const entry = this.record(site, path, startedAt, execution);
    if (entry !== undefined) entry.duration = this.offsetOf(endedAt) - entry.startOffset;
  }

  batchStart(batch: BatchFrame): void {
    if (this.batches.length < this.limit) this.batches.push(batch);
    else this.droppedBatches++;
  }

  end(): void {
    const { scope } = this;
    // A subscription is traced event by event, unless it failed to open.
    if (this.isOpen) return;
    this.calls.forEach((call, index) => {
      const entry = this.callEntries[index];
      entry.duration = this.offsetOf(call.endedAt || scope.endedAt) - entry.startOffset;
    });
    const startedAt = toEpochMs(this.origin);
    const trace: ApolloTrace = {
      version: 1,
      startTime: new Date(startedAt).toISOString(),
      endTime: new Date(startedAt + scope.endedAt - this.origin).toISOString(),
      duration: this.offsetOf(scope.endedAt),
      parsing: this.spanOf(this.scope.phases.parse),
      validation: this.spanOf(this.scope.phases.validate),
      execution: { resolvers: this.resolvers },
      batches: this.batches.map((batch) => ({
        loader: batch.loader,
        size: batch.size,
        ...this.spanOf(batch),
        fields: batch.fields,
      })),
    };
    if (this.droppedResolvers > 0) trace.droppedResolvers = this.droppedResolvers;
    if (this.droppedBatches > 0) trace.droppedBatches = this.droppedBatches;
    this.deliver(trace);
  }

  opened(): void {
    this.isOpen = true;
  }

  private record(
    site: FieldSite,
    path: Path,
    startedAt: number,
    execution: unknown,
  ): TraceResolver | undefined {
    // An executor may still run the fields below a null after it has answered.
    if (this.scope.ended) return undefined;
    if ((this.execution ??= execution) !== execution) return undefined;
    if (this.resolvers.length >= this.limit) {
      this.droppedResolvers++;
      return undefined;
    }
    const entry = {
      path: toArray(path),
      parentType: site.type.name,
      fieldName: site.field.name,
      returnType: site.returnType,
      startOffset: this.offsetOf(startedAt),
      duration: 0,
    };
    this.resolvers.push(entry);
    return entry;
  }

  private offsetOf(time: number): number {
    return Math.max(0, Math.round((time - this.origin) * 1e6));
  }

  private spanOf(phase: Phase | undefined): TracePhase {
    if (phase === undefined) return { startOffset: 0, duration: 0 };
    const startOffset = this.offsetOf(phase.startedAt);
    return {
      startOffset,
      duration: this.offsetOf(phase.endedAt || this.scope.endedAt) - startOffset,
    };
  }
}

function toArray(path: Path): (string | number)[] {
  let length = 0;
  for (let step: Path | undefined = path; step; step = step.prev) length++;
  // oxlint-disable-next-line unicorn/no-new-array -- filled from the end, once for every field
  const keys = new Array<string | number>(length);
  for (let step: Path | undefined = path; step; step = step.prev) keys[--length] = step.key;
  return keys;
}
