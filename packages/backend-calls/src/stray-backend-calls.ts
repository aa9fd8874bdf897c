import type { Frame } from '@sluice/core';

/** Stands for the field of a getter, `resolveType` or `isTypeOf`, which run outside any resolver. */
export const NO_RESOLVER = '(no resolver)';

const MAX_LABELS = 1000;

/** Counts the backend calls that were made outside any resolver or batch. */
export class StrayBackendCalls {
  total = 0;
  readonly byLabel = new Map<string, number>();

  add(label: string, frame: Frame): void {
    if (frame.kind === 'field' || frame.kind === 'batch') return;
    this.total++;
    const count = this.byLabel.get(label) ?? 0;
    if (count > 0 || this.byLabel.size < MAX_LABELS) this.byLabel.set(label, count + 1);
  }
}
