import {
  adopt,
  isThenable,
  whenReady,
  type Around,
  type Extension,
  type FieldSite,
  type Scope,
} from '@sluice/core';
import {
  getNamedType,
  getOperationAST,
  isAbstractType,
  isObjectType,
  locatedError,
  type ExecutionArgs,
  type ExecutionResult,
  type GraphQLAbstractType,
  type GraphQLSchema,
} from 'graphql';
import type { Policy } from './policy.ts';
import { allOf, asError, forbidden, type FieldRule, type TypeRule } from './rules.ts';
import { byRuntimeType } from './runtime-type.ts';
import { originOf } from './schema/origin.ts';
import { screenResults, type Finding, type Judge } from './screen.ts';

/** Enforces `allow`. A field with no rule, and no guarded type to return, gets no handler. */
export function allowing(
  policy: Policy,
  options: Pick<Extension, 'enabled' | 'onError'>,
): Extension {
  return {
    stage: 'guards',
    ...options,
    failsFields: true,
    isMandatory: true,
    schema: (schema) => policy.assertFits(schema),
    field(site, shown) {
      const schema = originOf(shown);
      const rule = policy.fieldRule(schema, site.type.name, site.field.name);
      const eventRule = eventRuleOf(policy, site, schema);
      const before = allOf([eventRule, rule].filter((one) => one !== undefined));
      const judge = judgeOf(policy, site, schema);
      const check = before && checkFirst(before);
      const screen = judge && screenResults(site.field.type, judge);
      const around: Around | undefined =
        check && screen ? (call, next) => check(call, () => screen(call, next)) : (check ?? screen);
      return around && { around, subscribe: rule && checkFirst(rule) };
    },
    ...(policy.hasTypeRules && { admit: (scope, args) => admitRoot(policy, scope, args) }),
  };
}

function checkFirst(rule: FieldRule): Around {
  return (call, next) => {
    let verdict;
    try {
      verdict = rule(call.source, call.args, call.context, call.info);
    } catch (error) {
      throw asError(error);
    }
    if (verdict === true) return next();
    if (!isThenable(verdict)) throw forbidden('field');
    return adopt(verdict).then((arrived) => {
      if (arrived !== true) throw forbidden('field');
      return next();
    });
  };
}

/** No field returns an event, so the subscription type's own rule is checked by its fields. */
function eventRuleOf(
  policy: Policy,
  { type }: FieldSite,
  schema: GraphQLSchema,
): FieldRule | undefined {
  if (type.name !== schema.getSubscriptionType()?.name) return undefined;
  const rule = policy.typeRule(schema, type.name);
  return rule && ((event, _, context) => rule(event, context));
}

function judgeOf(policy: Policy, site: FieldSite, schema: GraphQLSchema): Judge | undefined {
  if (!policy.hasTypeRules) return undefined;
  const type = getNamedType(site.field.type);
  if (isObjectType(type)) {
    const rule = policy.typeRule(schema, type.name);
    return rule && ((object, call) => judgeObject(rule, object, call.context));
  }
  if (!isAbstractType(type)) return undefined;
  const possible = schema.getPossibleTypes(schema.getType(type.name) as GraphQLAbstractType);
  if (!possible.some(({ name }) => policy.typeRule(schema, name))) return undefined;
  return byRuntimeType(type, (name, object, { context, info }) => {
    const rule = policy.typeRule(originOf(info.schema), name);
    return rule && judgeObject(rule, object, context);
  });
}

function judgeObject(rule: TypeRule, object: unknown, context: unknown): Finding {
  try {
    const verdict = rule(object, context);
    return isThenable(verdict) ? adopt(verdict).then(findingOf, asError) : findingOf(verdict);
  } catch (error) {
    return asError(error);
  }
}

function findingOf(verdict: unknown): Error | undefined {
  return verdict === true ? undefined : forbidden('object');
}

/** No field returns the root object either. If it is denied, the whole of `data` is null. */
function admitRoot(
  policy: Policy,
  scope: Scope,
  args: ExecutionArgs,
): ReturnType<NonNullable<Extension['admit']>> {
  const operation = getOperationAST(args.document, args.operationName);
  const root = operation && args.schema.getRootType(operation.operation);
  const rule = root && policy.typeRule(originOf(args.schema), root.name);
  if (!rule) return undefined;
  const finding = judgeObject(rule, args.rootValue, args.contextValue);
  return whenReady(finding, (error: Error | undefined): ExecutionResult | undefined => {
    if (error === undefined) return undefined;
    const errors = [locatedError(error, operation)];
    return scope.isSubscription ? { errors } : { data: null, errors };
  });
}
