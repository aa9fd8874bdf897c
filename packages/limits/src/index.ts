export { analyze, type AnalyzeArgs } from './analyze.ts';
export type { Budget, BudgetLimiter } from './judging/budget.ts';
export type { CostOptions } from './prices/cost-options.ts';
export { costDirectives } from './prices/directives.ts';
export type { OperationCost } from './measuring/figures.ts';
export type { LimitsOptions } from './judging/options.ts';
export { useLimits } from './use-limits.ts';
