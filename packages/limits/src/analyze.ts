import { assertOptions, is, type Rule } from '@sluice/core';
import {
  getOperationAST,
  GraphQLError,
  isSchema,
  Kind,
  type DocumentNode,
  type GraphQLSchema,
} from 'graphql';
import { CostEstimator } from './measuring/cost-estimator.ts';
import type { OperationCost } from './measuring/figures.ts';
import { assertPriceable } from './prices/check-schema.ts';
import { COST_RULES, costSettings, type CostOptions } from './prices/cost-options.ts';

export interface AnalyzeArgs {
  schema: GraphQLSchema;
  /** A parsed document. It is not validated: what the schema lacks costs nothing. */
  document: DocumentNode;
  /** As a client would send them. Only those that bear on the price are needed. */
  variables?: Readonly<Record<string, unknown>> | null | undefined;
  operationName?: string | null | undefined;
}

const ARGUMENT_RULES: Readonly<Record<keyof AnalyzeArgs, Rule>> = {
  schema: { expected: 'a GraphQLSchema', test: isSchema },
  document: {
    expected: "a parsed document, as graphql's parse returns it",
    test: (value) => (value as DocumentNode | undefined)?.kind === Kind.DOCUMENT,
  },
  variables: { ...is.object, test: (value) => value === null || is.object.test(value) },
  operationName: {
    expected: 'a string',
    test: (value) => value === null || typeof value === 'string',
  },
};

const MAX_ESTIMATORS = 16;
const estimators = new Map<string, CostEstimator>();

/**
 * The figures that `useLimits` would judge. Throws a `GraphQLError` if there is no such operation,
 * if a variable that the price depends on is invalid, or if the document is too intricate to price.
 */
export function analyze(args: AnalyzeArgs, costOptions: CostOptions = {}): OperationCost {
  assertOptions('analyze', args, ARGUMENT_RULES, ['schema', 'document']);
  assertOptions('analyze', costOptions, COST_RULES);
  const { schema, document, variables, operationName } = args;
  assertPriceable(schema);
  const operation = getOperationAST(document, operationName);
  if (!operation) {
    throw new GraphQLError(
      operationName == null
        ? 'The document must hold exactly one operation, unless "operationName" picks one.'
        : `The document has no operation named "${operationName}".`,
    );
  }
  const estimate = estimatorFor(costOptions).estimate({
    schema,
    document,
    operation,
    inputs: variables ?? {},
    context: {},
  });
  if (estimate.kind === 'bad variables') throw estimate.error;
  if (estimate.kind === 'too large') throw estimate.reason.toError(operation);
  if (estimate.pass.fault?.threw) throw estimate.pass.fault.error;
  return { ...estimate.cost };
}

function estimatorFor(options: CostOptions): CostEstimator {
  const settings = costSettings(options);
  const key = Object.values(settings).join(' ');
  let estimator = estimators.get(key);
  if (estimator === undefined) {
    if (estimators.size >= MAX_ESTIMATORS) estimators.clear();
    estimators.set(key, (estimator = new CostEstimator(settings)));
  }
  return estimator;
}
