import { ignore, isThenable, type Run } from '@sluice/core';
import {
  isObjectType,
  type GraphQLAbstractType,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
} from 'graphql';
import type { Step } from './plan.ts';

const AsyncFunction = (async () => {}).constructor;
/** Functions seen to return a promise. They may fetch, so they are not asked ahead again. */
const asynchronous = new WeakSet<object>();

/** The object type that the executor will find for a value, if that can be known at once. */
export function runtimeType(
  step: Step,
  value: object,
  run: Run,
  origin: GraphQLResolveInfo,
): GraphQLObjectType | undefined {
  const { objectType } = step;
  if (objectType !== undefined && !objectType.isTypeOf) return objectType;
  const { site } = step;
  const info: GraphQLResolveInfo = {
    ...origin,
    fieldName: site.field.name,
    fieldNodes: step.nodes,
    returnType: site.field.type,
    parentType: site.type,
  };
  const { context } = run.operation;
  const type = objectType ?? resolveAbstract(step.type as GraphQLAbstractType, value, run, info);
  return !type?.isTypeOf || askNow(type.isTypeOf, type, [value, context, info]) ? type : undefined;
}

function resolveAbstract(
  abstract: GraphQLAbstractType,
  value: object,
  run: Run,
  info: GraphQLResolveInfo,
): GraphQLObjectType | undefined {
  const { schema } = info;
  const { context } = run.operation;
  const resolveType = abstract.resolveType ?? run.args?.typeResolver;
  const name = resolveType
    ? askNow(resolveType, undefined, [value, context, info, abstract])
    : (value as { __typename?: unknown }).__typename;
  if (typeof name === 'string') {
    const type = schema.getType(name);
    return isObjectType(type) && schema.isSubType(abstract, type) ? type : undefined;
  }
  if (resolveType) return undefined;
  return schema
    .getPossibleTypes(abstract)
    .find((type) => type.isTypeOf && askNow(type.isTypeOf, type, [value, context, info]));
}

/** Throws if the answer would be a promise, which ends the survey. */
function askNow<Args extends unknown[]>(
  question: (...args: Args) => unknown,
  self: unknown,
  args: Args,
): unknown {
  if (!(question instanceof AsyncFunction) && !asynchronous.has(question)) {
    const answer = question.apply(self, args);
    if (!isThenable(answer)) return answer;
    asynchronous.add(question);
    if (answer instanceof Promise) answer.catch(ignore);
  }
  throw NOT_KNOWN;
}

const NOT_KNOWN = new Error('The type is not known at once.');
