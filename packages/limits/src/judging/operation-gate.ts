import {
  callSafely,
  COST,
  reportError,
  USAGE,
  valueFor,
  type MaybePromise,
  type Operation,
  type OperationScope,
} from '@sluice/core';
import {
  Kind,
  type DocumentNode,
  type ExecutionArgs,
  type ExecutionResult,
  type GraphQLError,
  type OperationDefinitionNode,
} from 'graphql';
import type { DocumentTooLarge } from '../document/errors.ts';
import { TYPENAME } from '../document/field-collector.ts';
import { hasTooManyTokens, tokensIn } from '../document/tokens.ts';
import { coerceVariables } from '../document/variables.ts';
import { CostEstimator } from '../measuring/cost-estimator.ts';
import type { OperationCost } from '../measuring/figures.ts';
import { UnsizedLists } from '../measuring/open-lists.ts';
import { costSettings } from '../prices/cost-options.ts';
import { charge } from './budget.ts';
import { tooManyTokens } from './document-guard.ts';
import { UNSIZED_LISTS } from './item-quota.ts';
import { LimitChecker, type BatchTotal } from './limit-checker.ts';
import type { LimitsOptions } from './options.ts';

type Answer = ExecutionResult | undefined;

/** Decides whether an operation may run. */
export class OperationGate {
  /** The HTTP requests that hold a batch. */
  readonly batches = new WeakMap<Request, BatchTotal>();
  onYoga = false;
  private readonly options: LimitsOptions;
  private readonly maxTokens: number;
  private readonly estimator: CostEstimator;
  private readonly checker: LimitChecker;

  constructor(options: LimitsOptions, maxTokens: number) {
    this.options = options;
    this.maxTokens = maxTokens;
    this.estimator = new CostEstimator(costSettings(options));
    this.checker = new LimitChecker(options, this.estimator);
  }

  admit(scope: OperationScope, args: ExecutionArgs): MaybePromise<Answer> {
    const { operation } = scope;
    const { definition, variables, request, context } = operation;
    const { schema, document } = args;
    const { budget, report = false, mode, onError } = this.options;
    // The executor will say that there is no such operation.
    if (definition === undefined) return undefined;
    // The parser may not have seen this document, or `enabled` may have said no back then.
    if (hasTooManyTokens(document, this.maxTokens)) {
      return this.tooLarge(
        tooManyTokens(tokensIn(document), this.maxTokens),
        operation,
        definition,
      );
    }

    // An earlier gate may have put a viewer's schema in the place of the server's.
    const full = scope.schema;
    const subject = {
      schema,
      full,
      document,
      operation: definition,
      inputs: variables,
      context,
      onYoga: this.onYoga,
    };
    const estimate = this.estimator.estimate(subject);
    if (estimate.kind === 'too large') return this.tooLarge(estimate.reason, operation, definition);
    if (estimate.kind === 'bad variables') return this.leaveToExecutor(scope, definition);
    const { cost } = estimate;
    const batch = request && this.batches.get(request);
    const usage = scope.get(USAGE);
    if (usage !== undefined) {
      usage.batch = batch;
      scope.set(UNSIZED_LISTS, new UnsizedLists(estimate.openLists));
    }
    const error = this.checker.check(estimate, subject, operation, batch);
    const charges = budget !== undefined && cost.complexity > 0;
    // Variables that do not bear on the price are coerced only when the answer depends on them.
    if ((error || charges) && hasBadVariables(args, definition)) {
      return this.leaveToExecutor(scope, definition);
    }

    scope.set(COST, cost);
    if (estimate.pass.fault) reportError(onError, estimate.pass.fault.error);
    if (report !== false && callSafely(onError, valueFor, report, operation)) {
      scope.extendResult('cost', { ...cost });
    }
    if (error && mode !== 'measure') return this.reject(error, operation, cost);
    if (batch && !error) batch.complexity += cost.complexity;
    if (!charges) return error && this.reject(error, operation, cost);
    const advice = (): string => this.checker.adviceFor(subject);
    return charge(budget, operation, cost.complexity, definition, advice, onError).then(
      (throttled) => {
        const reason = error ?? throttled;
        return reason && this.reject(reason, operation, cost);
      },
    );
  }

  private tooLarge(
    reason: DocumentTooLarge,
    operation: Operation,
    node: OperationDefinitionNode,
  ): Answer {
    return this.reject(reason.toError(node), operation, undefined);
  }

  private reject(
    error: GraphQLError,
    operation: Operation,
    cost: OperationCost | undefined,
  ): Answer {
    const { onReject, onError, mode } = this.options;
    if (onReject) callSafely(onError, onReject, error, operation, cost && { ...cost });
    return mode === 'measure' && cost !== undefined ? undefined : { errors: [error] };
  }

  /**
   * Each executor words its own errors for invalid variables, so it is left to give them. It gets
   * the operation without its fields: one that is more lenient than graphql-js must not run unpriced.
   */
  private leaveToExecutor(scope: OperationScope, definition: OperationDefinitionNode): undefined {
    if (this.options.mode !== 'measure') {
      scope.args = { ...scope.args!, document: withoutFields(definition) };
    }
    return undefined;
  }
}

function hasBadVariables(
  { schema, variableValues }: ExecutionArgs,
  { variableDefinitions }: OperationDefinitionNode,
): boolean {
  if (!variableDefinitions?.length) return false;
  return coerceVariables(schema, variableDefinitions, variableValues ?? {}).error !== undefined;
}

const emptied = new WeakMap<OperationDefinitionNode, DocumentNode>();

/** Kept, since graphql-jit compiles each document that it has not seen. */
function withoutFields(definition: OperationDefinitionNode): DocumentNode {
  let document = emptied.get(definition);
  if (document === undefined) {
    const selectionSet = { kind: Kind.SELECTION_SET, selections: [TYPENAME] } as const;
    document = { kind: Kind.DOCUMENT, definitions: [{ ...definition, selectionSet }] };
    emptied.set(definition, document);
  }
  return document;
}
