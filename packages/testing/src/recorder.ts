import {
  Callers,
  itemsIn,
  type Batch,
  type FieldCall,
  type Frame,
  type Observer,
} from '@sluice/core';
import { findOffences, type BackendCall } from './offences.ts';
import type { HarnessResult, RecordedCall } from './types.ts';

/** Notes the batches and backend calls of one operation. */
export class Recorder implements Observer {
  private readonly batches: Batch[] = [];
  private readonly calls: BackendCall[] = [];
  private readonly callers = new Callers();
  private readonly listSizes = new Map<FieldCall, number>();

  batchStart(batch: Batch): void {
    this.batches.push(batch);
  }

  backendCall(label: string, frame: Frame): void {
    this.calls.push({ label, frame });
    if (frame.kind === 'field') this.callers.add(label, frame);
  }

  fieldStart(call: FieldCall): void {
    this.callers.start(call);
  }

  fieldEnd(call: FieldCall): void {
    this.callers.end(call);
    const size = itemsIn(call);
    if (size > 0) this.listSizes.set(call, size);
  }

  /** Read at the end, as fields may join a batch while it is out. */
  report(): Pick<HarnessResult, 'batches' | 'calls' | 'offences'> {
    const batching = new Set<Frame>(this.callers.batching());
    const unbatched = this.calls.filter(({ frame }) => !batching.has(frame));
    return {
      batches: this.batches.map(({ loader, size, fields }) => ({ loader, size, fields })),
      calls: this.calls.map(describeCall),
      offences: findOffences(unbatched, this.batches, this.listSizes),
    };
  }
}

function describeCall({ label, frame }: BackendCall): RecordedCall {
  if (frame.kind === 'field') return { label, field: frame.site.coordinate };
  return frame.kind === 'batch' ? { label, loader: frame.loader } : { label };
}
