export { analyze, type AnalyzeArgs } from './analyze.ts';
export type { Budget, BudgetLimiter } from './budget.ts';
export type { CostOptions } from './cost-options.ts';
export { costDirectives } from './directives.ts';
export type { OperationCost } from './figures.ts';
export type { LimitsOptions } from './options.ts';
export { useLimits } from './use-limits.ts';
