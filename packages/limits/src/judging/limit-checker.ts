import {
  describeValue,
  is,
  reportError,
  valueFor,
  type ErrorListener,
  type Operation,
  type PerOperation,
} from '@sluice/core';
import type { ASTNode, FieldNode, GraphQLError } from 'graphql';
import { refusal } from '../document/errors.ts';
import type { ArgumentCost } from '../measuring/argument-cost.ts';
import type { CostEstimator, OperationToPrice, Priced } from '../measuring/cost-estimator.ts';
import { NO_SELECTION, type FieldPlan, type SelectionPlan } from '../measuring/cost-plan.ts';
import { roundFigure, type Figure, type OperationCost } from '../measuring/figures.ts';
import { saturate } from '../prices/saturate.ts';
import { adviceOnSizes } from './assumed-sizes.ts';
import type { LimitsOptions } from './options.ts';

/** The complexity that the operations of one HTTP batch have used so far. */
export interface BatchTotal {
  complexity: number;
}

type Name = keyof OperationCost;

const LIMITS = {
  depth: { option: 'maxDepth', code: 'MAX_DEPTH_EXCEEDED', noun: 'a depth' },
  complexity: { option: 'maxComplexity', code: 'MAX_COMPLEXITY_EXCEEDED', noun: 'a complexity' },
  nodes: { option: 'maxNodes', code: 'MAX_NODES_EXCEEDED', noun: 'a node count' },
  aliases: { option: 'maxAliases', code: 'MAX_ALIASES_EXCEEDED', noun: 'an alias count' },
} as const;

interface Limit {
  readonly name: Name;
  readonly figure: Figure;
  readonly max: PerOperation<number>;
}

/** Holds an operation's figures against the limits. */
export class LimitChecker {
  private readonly limits: readonly Limit[];
  private readonly estimator: CostEstimator;
  private readonly onError: ErrorListener | undefined;

  constructor(
    { introspection = {}, onError, ...options }: LimitsOptions,
    estimator: CostEstimator,
  ) {
    const limits: Limit[] = [
      { name: 'depth', figure: 'depth', max: options.maxDepth ?? 20 },
      { name: 'complexity', figure: 'complexity', max: options.maxComplexity ?? 100_000 },
      { name: 'nodes', figure: 'nodes', max: options.maxNodes ?? Infinity },
      { name: 'aliases', figure: 'aliases', max: options.maxAliases ?? Infinity },
      { name: 'depth', figure: 'metaDepth', max: introspection.maxDepth ?? 30 },
      { name: 'complexity', figure: 'metaComplexity', max: introspection.maxComplexity ?? 2e6 },
      { name: 'aliases', figure: 'metaAliases', max: introspection.maxAliases ?? 30 },
    ];
    this.limits = limits.filter(({ max }) => max !== Infinity);
    this.estimator = estimator;
    this.onError = onError;
  }

  /** The error for the first limit that is broken. */
  check(
    { cost, figures, pass }: Priced,
    subject: OperationToPrice,
    operation: Operation,
    batch: BatchTotal | undefined,
  ): GraphQLError | undefined {
    if (pass.unsliced) return unsliced(pass.unsliced);
    for (const limit of this.limits) {
      const { name, figure } = limit;
      const max = limitFor(LIMITS[name].option, limit.max, operation, this.onError);
      const value = figure === name ? cost[name] : figures[figure];
      if (value > max) {
        const what = figure === name ? 'The operation' : "The operation's introspection";
        const root = this.detailsOf(subject);
        const node = fieldOverLimit(root, figure, max) ?? subject.operation;
        const isSized = figure === 'complexity' || figure === 'nodes';
        return exceeded(
          what,
          name,
          value,
          max,
          node,
          isSized && !pass.fault ? adviceOnSizes(root, figure) : '',
        );
      }
      if (batch !== undefined && figure === 'complexity' && value > 0) {
        const total = roundFigure(saturate(batch.complexity + value));
        if (total > max) {
          const what = 'With this operation, the batch';
          return exceeded(what, name, total, max, subject.operation, this.adviceFor(subject));
        }
      }
    }
    return undefined;
  }

  /** What to add to a message about the operation's complexity. */
  adviceFor(subject: OperationToPrice): string {
    return adviceOnSizes(this.detailsOf(subject), 'complexity');
  }

  private detailsOf(subject: OperationToPrice): SelectionPlan {
    const detailed = this.estimator.estimate(subject, true);
    return detailed.kind === 'priced' ? detailed.root : NO_SELECTION;
  }
}

/** A limit that is no number would compare as false and let everything in, so it becomes 0. */
export function limitFor(
  option: string,
  max: PerOperation<number>,
  operation: Operation,
  onError: ErrorListener | undefined,
): number {
  const value = valueFor(max, operation);
  if (is.nonNegative.test(value)) return value;
  const message = `useLimits: "${option}" must return a number, 0 or more, but returned ${describeValue(value)}.`;
  reportError(onError, new TypeError(message));
  return 0;
}

function exceeded(
  what: string,
  name: Name,
  value: number,
  max: number,
  node: ASTNode,
  advice: string,
) {
  const { option, code, noun } = LIMITS[name];
  const message = `${what} has ${noun} of ${value}, but the limit is ${max}.${advice}`;
  return refusal(message, code, node, { [name]: value, [option]: max });
}

function unsliced({ price, node }: ArgumentCost): GraphQLError {
  const slicingArguments = [...price.shownSizes];
  const names = slicingArguments.map((name) => `"${name}"`).join(', ');
  const wanted = slicingArguments.length > 1 ? 'exactly one of the arguments' : 'the argument';
  const message = `Field "${price.coordinate}" needs ${wanted} ${names}.`;
  return refusal(message, 'ONE_SLICING_ARGUMENT_REQUIRED', node, { slicingArguments });
}

/** The first field that is too deep, or the innermost one that breaks the limit by itself. */
function fieldOverLimit(root: SelectionPlan, figure: Figure, max: number): FieldNode | undefined {
  let found: FieldPlan | undefined;
  let fields = root.fields;
  for (let allowed = max; allowed >= 0; allowed -= figure === 'depth' ? 1 : 0) {
    const next = fields.find((field) => field.figures[figure] > allowed);
    if (next === undefined) break;
    found = next;
    fields = next.branches.flatMap((branch) => branch.selection.fields);
  }
  return found?.node;
}
