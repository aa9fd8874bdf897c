import { Callers, HeldBackendCalls, type HttpCalls } from '@sluice/backend-calls';
import {
  itemsIn,
  type BatchFrame,
  type FieldCall,
  type Frame,
  type ObservedCall,
  type Observer,
  type Reporter,
} from '@sluice/core';
import { findOffences, type BackendCall } from './offences.ts';
import type { HarnessResult, RecordedCall } from './types.ts';

/** Notes the batches and backend calls of one operation. */
export class Recorder implements Observer {
  resolverCalls = 0;
  private readonly batches: BatchFrame[] = [];
  private readonly calls: BackendCall[] = [];
  private readonly callers = new Callers();
  private readonly listSizes = new Map<FieldCall, number>();
  private readonly held: HeldBackendCalls;

  constructor(httpCalls: HttpCalls) {
    this.held = new HeldBackendCalls(this.callers, httpCalls);
  }

  batchStart(batch: BatchFrame): void {
    this.batches.push(batch);
  }

  backendCall(label: string, frame: Frame, reporter: Reporter): void {
    this.held.reportedBy(reporter, frame);
    this.calls.push({ label, frame });
    if (frame.kind === 'field') this.callers.add(label, frame);
  }

  observedCall(call: ObservedCall): void {
    this.held.hold(call);
    this.calls.push(call);
  }

  fieldStart(call: FieldCall): void {
    this.resolverCalls++;
    this.callers.start(call);
  }

  fieldEnd(call: FieldCall): void {
    this.callers.end(call);
    const size = itemsIn(call);
    if (size > 0) this.listSizes.set(call, size);
  }

  /** Read at the end, as fields may join a batch while it is out. */
  report(): Pick<HarnessResult, 'batches' | 'calls' | 'offences'> {
    const calls = this.countedCalls();
    const batching = new Set<Frame>(this.callers.batching());
    const unbatched = calls.filter(({ frame }) => !batching.has(frame));
    return {
      batches: this.batches.map(({ loader, size, fields }) => ({ loader, size, fields })),
      calls: calls.map(describeCall),
      offences: findOffences(unbatched, this.batches, this.listSizes),
    };
  }

  private countedCalls(): BackendCall[] {
    const counted = new Set<BackendCall>();
    for (const { observed, mark } of this.held.releaseAll()) {
      counted.add(observed);
      const { label, frame, url } = observed;
      if (frame.kind === 'field') this.callers.add(label, frame, mark, url);
    }
    return this.calls.filter((call) => !('source' in call) || counted.has(call));
  }
}

function describeCall({ label, frame }: BackendCall): RecordedCall {
  if (frame.kind === 'field') return { label, field: frame.site.coordinate };
  return frame.kind === 'batch' ? { label, loader: frame.loader } : { label };
}
