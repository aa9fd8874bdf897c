export type { AllowRules, FieldRule, TypeRule, VisibilityRule } from './rules.ts';
export { useGuards, type GuardsOptions } from './use-guards.ts';
