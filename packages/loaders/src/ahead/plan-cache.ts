import type { Pipeline } from '@sluice/core';
import {
  Kind,
  versionInfo,
  type FragmentDefinitionNode,
  type GraphQLResolveInfo,
  type GraphQLSchema,
  type OperationDefinitionNode,
  type SelectionSetNode,
} from 'graphql';
import { Plan } from './plan.ts';

const MAX_PLANS_PER_OPERATION = 16;

/** The plans of one operation: one for each outcome of its `@skip` and `@include` variables. */
interface Plans {
  readonly fragments: readonly FragmentDefinitionNode[];
  readonly conditions: readonly string[];
  readonly byOutcome: Map<string, Plan>;
}

// Weak at each level, so a plan goes with its document, its schema or its server.
const cache = new WeakMap<
  Pipeline,
  WeakMap<GraphQLSchema, WeakMap<OperationDefinitionNode, Plans>>
>();

export function planFor(pipeline: Pipeline, info: GraphQLResolveInfo): Plan | undefined {
  let bySchema = cache.get(pipeline);
  if (bySchema === undefined) cache.set(pipeline, (bySchema = new WeakMap()));
  let byOperation = bySchema.get(info.schema);
  if (byOperation === undefined) bySchema.set(info.schema, (byOperation = new WeakMap()));
  let plans = byOperation.get(info.operation);
  if (!plans?.fragments.every((fragment) => info.fragments[fragment.name.value] === fragment)) {
    byOperation.set(info.operation, (plans = readConditions(info)));
  }
  // A fragment's own variables are not in `info`.
  if (plans.fragments.some((fragment) => fragment.variableDefinitions?.length)) return undefined;

  const variables = coercedVariables(info);
  let outcome = '';
  for (const name of plans.conditions) {
    // The executor has an error of its own for a null condition.
    if (typeof variables[name] !== 'boolean') return undefined;
    outcome += variables[name] ? '1' : '0';
  }
  let plan = plans.byOutcome.get(outcome);
  if (plan === undefined) {
    if (plans.byOutcome.size >= MAX_PLANS_PER_OPERATION) plans.byOutcome.clear();
    plans.byOutcome.set(outcome, (plan = new Plan(pipeline)));
  }
  return plan;
}

function coercedVariables({ variableValues }: GraphQLResolveInfo): Record<string, unknown> {
  const wrapped = versionInfo.major >= 17 ? variableValues.coerced : undefined;
  return (wrapped ?? variableValues) as Record<string, unknown>;
}

function readConditions({ operation, fragments }: GraphQLResolveInfo): Plans {
  const used = Object.values(fragments);
  const conditions = new Set<string>();
  const unread: SelectionSetNode[] = [operation, ...used].map((node) => node.selectionSet);
  for (const { selections } of unread) {
    for (const node of selections) {
      if (node.kind !== Kind.FRAGMENT_SPREAD && node.selectionSet) unread.push(node.selectionSet);
      for (const directive of node.directives ?? []) {
        const condition = directive.arguments?.[0]?.value;
        const isSwitch = directive.name.value === 'skip' || directive.name.value === 'include';
        if (isSwitch && condition?.kind === Kind.VARIABLE) conditions.add(condition.name.value);
      }
    }
  }
  const declared = new Set(
    operation.variableDefinitions?.map(({ variable }) => variable.name.value),
  );
  return {
    fragments: used,
    conditions: [...conditions].filter((name) => declared.has(name)),
    byOutcome: new Map(),
  };
}
