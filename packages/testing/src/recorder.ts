import type { Batch, FieldCall, Frame, Observer } from '@sluice/core';
import { findOffences, type BackendCall } from './offences.ts';
import type { HarnessResult, RecordedCall } from './types.ts';

/** Notes the batches and backend calls of one operation. */
export class Recorder implements Observer {
  private readonly batches: Batch[] = [];
  private readonly calls: BackendCall[] = [];
  private readonly listSizes = new Map<FieldCall, number>();

  batchStart(batch: Batch): void {
    this.batches.push(batch);
  }

  backendCall(label: string, frame: Frame): void {
    this.calls.push({ label, frame });
  }

  fieldEnd(call: FieldCall): void {
    const size = itemsIn(call);
    if (size > 0) this.listSizes.set(call, size);
  }

  /** Read at the end, as fields may join a batch while it is out. */
  report(): Pick<HarnessResult, 'batches' | 'calls' | 'offences'> {
    return {
      batches: this.batches.map(({ loader, size, fields }) => ({ loader, size, fields })),
      calls: this.calls.map(describeCall),
      offences: findOffences(this.calls, this.batches, this.listSizes),
    };
  }
}

/** The length of the list or the connection that a call gave. It runs no getter. */
function itemsIn({ outcome, site }: FieldCall): number {
  if (typeof outcome !== 'object' || outcome === null) return 0;
  const lists: unknown[] =
    site.listDepth > 0
      ? [outcome]
      : ['edges', 'nodes'].map((name) => Object.getOwnPropertyDescriptor(outcome, name)?.value);
  return Math.max(
    ...lists.map((list) =>
      Array.isArray(list) ? list.length : list instanceof Set ? list.size : 0,
    ),
  );
}

function describeCall({ label, frame }: BackendCall): RecordedCall {
  if (frame.kind === 'field') return { label, field: frame.site.coordinate };
  return frame.kind === 'batch' ? { label, loader: frame.loader } : { label };
}
