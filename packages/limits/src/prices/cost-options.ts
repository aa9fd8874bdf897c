import { is, type Rule } from '@sluice/core';

export interface CostOptions {
  /** The weight of a scalar or enum field that has no `@cost`. Default 1. */
  leafWeight?: number;
  /**
   * The arguments that give a field's size, also inside input objects other than `where`. Default
   * `first`, `last`, `limit` and `take`. A name that the schema lacks is reported to `onError`.
   */
  sizeArguments?: readonly string[];
  /** The size of a field whose size arguments are all absent, null or 0. Default 100. */
  defaultPageSize?: number;
  /** The least size of a list that has no size argument and no `@listSize`. Default 1. */
  defaultListSize?: number;
}

export type CostSettings = Readonly<Required<CostOptions>>;

export const COST_RULES: Readonly<Record<keyof CostOptions, Rule>> = {
  leafWeight: is.nonNegative,
  sizeArguments: {
    expected: 'an array of argument names',
    test: (value) => Array.isArray(value) && value.every(is.name.test),
  },
  defaultPageSize: is.nonNegative,
  defaultListSize: is.nonNegative,
};

export function costSettings({
  leafWeight = 1,
  sizeArguments = ['first', 'last', 'limit', 'take'],
  defaultPageSize = 100,
  defaultListSize = 1,
}: CostOptions): CostSettings {
  return { leafWeight, sizeArguments: [...sizeArguments], defaultPageSize, defaultListSize };
}
