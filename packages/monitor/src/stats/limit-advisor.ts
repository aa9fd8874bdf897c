import type { Cost, UnsizedList, Usage } from '@sluice/core';
import { SPARE_COMPLEXITY, SPARE_LEVELS, type SuggestedLimits } from '../snapshot/limits.ts';

/** Only a schema's own fields get in, but a server may make schemas without end. */
const MAX_LISTS = 10_000;

/** The most that the admitted traffic has needed, also of operations that are no longer listed. */
export class LimitAdvisor {
  largest: Cost | undefined = undefined;
  private readonly batches = new WeakMap<object, number>();
  private readonly lists = new Map<string, UnsizedList>();

  addCost(cost: Cost, { batch }: Usage): void {
    const complexity = cost.complexity + ((batch && this.batches.get(batch)) ?? 0);
    if (batch !== undefined) this.batches.set(batch, complexity);
    const { largest = cost } = this;
    this.largest = {
      depth: Math.max(cost.depth, largest.depth),
      complexity: Math.max(complexity, largest.complexity),
    };
  }

  addLists({ unsizedLists }: Usage): void {
    const { lists } = this;
    for (const [field, list] of unsizedLists) {
      const known = lists.get(field)?.largest ?? (lists.size < MAX_LISTS ? 0 : Infinity);
      if (list.largest > known) lists.set(field, list);
    }
  }

  suggest(): SuggestedLimits {
    const { largest } = this;
    return {
      maxDepth: largest && largest.depth + SPARE_LEVELS,
      maxComplexity: largest && roundedUp(largest.complexity * (1 + SPARE_COMPLEXITY)),
      unsizedLists: Array.from(this.lists, describe).toSorted((a, b) => b.largest - a.largest),
    };
  }
}

function describe([field, { largest, keyLists }]: [
  string,
  UnsizedList,
]): SuggestedLimits['unsizedLists'][number] {
  const slicingArguments = keyLists.map(({ path }) => path.join('.'));
  return { field, largest, ...(slicingArguments.length > 0 && { slicingArguments }) };
}

/** To two significant digits, and at least 1. */
function roundedUp(value: number): number {
  const step = 10 ** Math.max(0, Math.floor(Math.log10(value)) - 1);
  return Math.max(1, Math.ceil(value / step) * step);
}
