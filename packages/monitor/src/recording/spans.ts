import { heaviest } from './heaviest.ts';

export type Span = [from: number, to: number];

/** Beyond this many, lengths are no longer exact. */
const MAX_SPANS = 1024;

/** When something was going on. */
export class Spans {
  private spans: Span[] = [];

  add(from: number, to: number): void {
    if (to < from) return;
    const last = this.spans.at(-1);
    if (last !== undefined && from <= last[1] && to >= last[0]) {
      if (from < last[0]) last[0] = from;
      if (to > last[1]) last[1] = to;
    } else if (this.spans.push([from, to]) > MAX_SPANS * 8) {
      this.spans = folded(this.merged(), MAX_SPANS);
    }
  }

  /** In order, with no overlap. The functions below take spans in this form. */
  merged(): Span[] {
    return (this.spans = union(this.spans));
  }
}

export function union(spans: Span[]): Span[] {
  if (spans.length < 2) return spans;
  const sorted = spans.toSorted((a, b) => a[0] - b[0]);
  return closeGaps(sorted, 0);
}

/** Closes the shortest gaps until at most `limit` are left. */
export function folded(spans: Span[], limit: number): Span[] {
  if (spans.length <= limit) return spans;
  const gaps = new Float64Array(spans.length - 1);
  for (let at = 0; at < gaps.length; at++) gaps[at] = spans[at + 1][0] - spans[at][1];
  return closeGaps(spans, gaps.toSorted()[gaps.length - limit]);
}

function closeGaps(sorted: readonly Span[], widest: number): Span[] {
  const spans: Span[] = [];
  for (const [from, to] of sorted) {
    const last = spans.at(-1);
    if (last === undefined || from - last[1] > widest) spans.push([from, to]);
    else if (to > last[1]) last[1] = to;
  }
  return spans;
}

export function without(spans: readonly Span[], holes: readonly Span[]): Span[] {
  const rest: Span[] = [];
  let next = 0;
  for (const [start, to] of spans) {
    let from = start;
    while (next < holes.length && holes[next][1] <= from) next++;
    for (let at = next; at < holes.length && holes[at][0] < to; at++) {
      if (holes[at][0] > from) rest.push([from, holes[at][0]]);
      from = holes[at][1];
    }
    if (from < to) rest.push([from, to]);
  }
  return rest;
}

export function longest(spans: readonly Span[], limit: number): readonly Span[] {
  return heaviest(spans, limit, ([from, to]) => to - from);
}

export function lengthOf(spans: readonly Span[]): number {
  return spans.reduce((sum, [from, to]) => sum + to - from, 0);
}
