type Span = [from: number, to: number];

const KEPT = 24;

/** When something was going on. Past a bound, the shortest gaps are closed. */
export class Spans {
  private spans: Span[] = [];

  add(from: number, to: number): void {
    if (to < from) return;
    const last = this.spans.at(-1);
    if (last !== undefined && from <= last[1] && to >= last[0]) {
      if (from < last[0]) last[0] = from;
      if (to > last[1]) last[1] = to;
    } else if (this.spans.push([from, to]) > KEPT * 8) {
      this.merged();
    }
  }

  /** In order, with no overlap. */
  merged(): readonly Span[] {
    if (this.spans.length < 2) return this.spans;
    const sorted = this.spans.toSorted((a, b) => a[0] - b[0]);
    const apart = closeGaps(sorted, 0);
    if (apart.length <= KEPT) return (this.spans = apart);
    const gaps = new Float64Array(apart.length - 1);
    for (let at = 0; at < gaps.length; at++) gaps[at] = apart[at + 1][0] - apart[at][1];
    return (this.spans = closeGaps(apart, gaps.toSorted()[gaps.length - KEPT]));
  }
}

function closeGaps(sorted: readonly Span[], widest: number): Span[] {
  const spans: Span[] = [];
  for (const span of sorted) {
    const last = spans.at(-1);
    if (last === undefined || span[0] - last[1] > widest) spans.push(span);
    else if (span[1] > last[1]) last[1] = span[1];
  }
  return spans;
}

export function lengthOf(spans: readonly Readonly<Span>[]): number {
  return spans.reduce((sum, [from, to]) => sum + to - from, 0);
}
