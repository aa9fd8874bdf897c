import type { TraceResolver } from './trace.ts';

/**
 * Keeps entries in start order without sorting them all. Most come in order. Fields that were loaded
 * ahead are reported late, but a whole list of them shares one start.
 */
export class StartOrder {
  size = 0;
  private readonly inOrder: TraceResolver[] = [];
  private readonly late = new Map<number, TraceResolver[]>();
  private latestOffset = 0;

  add(entry: TraceResolver): void {
    this.size++;
    const { startOffset } = entry;
    if (startOffset >= this.latestOffset) {
      this.latestOffset = startOffset;
      this.inOrder.push(entry);
      return;
    }
    const together = this.late.get(startOffset);
    if (together === undefined) this.late.set(startOffset, [entry]);
    else together.push(entry);
  }

  toArray(): TraceResolver[] {
    const { inOrder, late } = this;
    if (late.size === 0) return inOrder;
    const merged: TraceResolver[] = [];
    let next = 0;
    for (const [startOffset, together] of [...late].toSorted(([a], [b]) => a - b)) {
      // A late entry starts before the last one that came in order, so this stops in time.
      while (inOrder[next].startOffset <= startOffset) merged.push(inOrder[next++]);
      for (const entry of together) merged.push(entry);
    }
    while (next < inOrder.length) merged.push(inOrder[next++]);
    return merged;
  }
}
