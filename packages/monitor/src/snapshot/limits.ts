export interface SuggestedLimits {
  /** The largest depth seen, plus 2. Both limits are `undefined` until an operation has been priced. */
  maxDepth: number | undefined;
  /** The largest complexity of an operation or an HTTP batch, plus half, rounded up. */
  maxComplexity: number | undefined;
  /**
   * The fields that have no size and returned longer lists than they were priced as, the longest
   * first. A `@listSize` raises complexities, so measure again after adding one.
   */
  unsizedLists: {
    field: string;
    largest: number;
    /** Its lists of keys, if it has any. Give them to `@listSize` too, or they no longer size it. */
    slicingArguments?: string[];
  }[];
}

export const SPARE_LEVELS = 2;
export const SPARE_COMPLEXITY = 0.5;
