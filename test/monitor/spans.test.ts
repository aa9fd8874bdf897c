import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { Spans } from '../../packages/monitor/src/recording/spans.ts';

test('folded spans are few, ordered and apart, and cover all that was added', () => {
  const span = fc.tuple(fc.nat(10_000), fc.nat(30)).map(([from, length]) => [from, from + length]);
  fc.assert(
    fc.property(fc.array(span, { maxLength: 600, size: 'max' }), (added) => {
      const spans = new Spans();
      for (const [from, to] of added) spans.add(from, to);
      const merged = spans.merged();
      const isCovered = ([from, to]) => merged.some((kept) => kept[0] <= from && to <= kept[1]);
      expect(merged.length).toBeLessThanOrEqual(24);
      expect(merged.every(([from], at) => at === 0 || from > merged[at - 1][1])).toBe(true);
      expect(added.every(isCovered)).toBe(true);
      expect(added.flat()).toEqual(expect.arrayContaining(merged.flat()));
    }),
    { seed: 6, numRuns: 60 },
  );
});
