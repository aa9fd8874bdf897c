import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { folded, Spans, without } from '../../packages/monitor/src/recording/spans.ts';

test('folded spans are few, ordered and apart, and cover all that was added', () => {
  const span = fc.tuple(fc.nat(10_000), fc.nat(30)).map(([from, length]) => [from, from + length]);
  fc.assert(
    fc.property(fc.array(span, { maxLength: 600, size: 'max' }), (added) => {
      const spans = new Spans();
      for (const [from, to] of added) spans.add(from, to);
      const merged = folded(spans.merged(), 24);
      const isCovered = ([from, to]) => merged.some((kept) => kept[0] <= from && to <= kept[1]);
      expect(merged.length).toBeLessThanOrEqual(24);
      expect(merged.every(([from], at) => at === 0 || from > merged[at - 1][1])).toBe(true);
      expect(added.every(isCovered)).toBe(true);
      expect(added.flat()).toEqual(expect.arrayContaining(merged.flat()));
    }),
    { seed: 6, numRuns: 60 },
  );
});

test('taking holes out of spans leaves exactly the moments that were in no hole', () => {
  const span = fc.tuple(fc.nat(60), fc.nat(8)).map(([from, length]) => [from, from + length]);
  const spans = fc.array(span).map((all) => {
    const gathered = new Spans();
    for (const [from, to] of all) gathered.add(from, to);
    return gathered.merged();
  });
  const holds = (all, at) => all.some(([from, to]) => from < at && at < to);
  fc.assert(
    fc.property(spans, spans, (whole, holes) => {
      const rest = without(whole, holes);
      for (let at = 0.5; at < 70; at++)
        expect(holds(rest, at)).toBe(holds(whole, at) && !holds(holes, at));
    }),
    { seed: 7, numRuns: 60 },
  );
});
