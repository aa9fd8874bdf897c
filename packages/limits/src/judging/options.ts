import {
  assertOptions,
  is,
  pluginRules,
  type Operation,
  type PerOperation,
  type PluginOptions,
} from '@sluice/core';
import type { GraphQLError } from 'graphql';
import type { OperationCost } from '../measuring/figures.ts';
import { COST_RULES, type CostOptions } from '../prices/cost-options.ts';
import { BUDGET_RULES, type Budget } from './budget.ts';

/**
 * A figure that equals its limit passes, and `Infinity` turns a limit off. A function that returns
 * no number counts as 0.
 */
export interface LimitsOptions<Context = unknown> extends PluginOptions<Context>, CostOptions {
  /** A root field has depth 1. Default 20. */
  maxDepth?: PerOperation<number, Context>;
  /** Shared by the operations of one HTTP batch. Default 100,000. */
  maxComplexity?: PerOperation<number, Context>;
  /** The most items that all sized fields may return together. Off by default. */
  maxNodes?: PerOperation<number, Context>;
  /**
   * The most list items that an operation may really return, counted as it runs, and for each
   * subscription event apart. Introspection is not counted. Default 1,000,000. The fields of those
   * items are bounded too, at 20 times the larger of this and the default.
   */
  maxListItems?: PerOperation<number, Context>;
  /** The most aliases, with fragments written out. Off by default. */
  maxAliases?: PerOperation<number, Context>;
  /** The most lexical tokens in a document, checked before it is parsed. Default 15,000. */
  maxTokens?: number;
  /**
   * The bounds on what is under `__schema` and `__type`. It adds nothing to the other figures, and
   * is priced with fixed list sizes: the defaults, 30, 2,000,000 and 30, admit two standard queries
   * on any schema.
   */
  introspection?: { maxDepth?: number; maxComplexity?: number; maxAliases?: number };
  /** `measure` calls `onReject` but refuses only a document that is too large. Default `enforce`. */
  mode?: 'enforce' | 'measure';
  /** Whether the client gets `extensions.cost`. Default `false`. If it throws, the client does not. */
  report?: PerOperation<boolean, Context>;
  /** Charges each operation's complexity to a rate limiter. */
  budget?: Budget<Context>;
  /**
   * Called once for each operation that is refused, or would be. There is no `cost` for a document
   * that is too large. A throw goes to `onError`.
   */
  onReject?: (
    error: GraphQLError,
    operation: Operation<Context>,
    cost: OperationCost | undefined,
  ) => unknown;
}

const limit = is.perOperation(is.nonNegative);

const RULES = {
  ...pluginRules,
  ...COST_RULES,
  maxDepth: limit,
  maxComplexity: limit,
  maxNodes: limit,
  maxListItems: limit,
  maxAliases: limit,
  maxTokens: is.count,
  introspection: is.object,
  mode: is.oneOf('enforce', 'measure'),
  report: is.perOperation(is.boolean),
  budget: is.object,
  onReject: is.function,
};

const INTROSPECTION_RULES = {
  maxDepth: is.nonNegative,
  maxComplexity: is.nonNegative,
  maxAliases: is.nonNegative,
};

export function assertLimitsOptions(options: LimitsOptions): void {
  assertOptions('useLimits', options, RULES);
  const { budget, introspection } = options;
  if (budget) assertOptions("useLimits's budget", budget, BUDGET_RULES, ['limiter', 'key']);
  if (introspection) assertOptions("useLimits's introspection", introspection, INTROSPECTION_RULES);
}
