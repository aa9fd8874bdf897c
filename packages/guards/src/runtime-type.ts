import { adopt, currentFrame, isThenable, type FieldCall, type Scope } from '@sluice/core';
import {
  defaultTypeResolver,
  getNamedType,
  type FieldNode,
  type GraphQLAbstractType,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
  type GraphQLTypeResolver,
} from 'graphql';
import { asError } from './rules.ts';
import { originOf } from './schema/origin.ts';
import type { Finding, Judge } from './screen.ts';

type TypeResolver = GraphQLTypeResolver<unknown, unknown>;
type Answer = string | undefined | Promise<string | undefined>;
type Answers = Map<unknown, Answer>;

/**
 * The type that each value was judged as. The executor is given the same answer, since one that
 * changed in between would let an object out under a type whose rule it never met. Values are kept
 * by field node and parent type, which are all that every executor passes to `resolveType` alike.
 */
const judged = new WeakMap<Scope, Map<FieldNode, Map<GraphQLObjectType, Answers>>>();
const repeaters = new WeakSet<TypeResolver>();

/** A judge for a field of an abstract type, from one that is told the name of the object's type. */
export function byRuntimeType(
  type: GraphQLAbstractType,
  judge: (typeName: string, value: unknown, call: FieldCall) => Finding,
): Judge {
  repeatAnswers(type);
  // With no name the executor fails the value itself.
  const judgeAs = (name: unknown, value: unknown, call: FieldCall): Finding =>
    typeof name === 'string' ? judge(name, value, call) : undefined;
  return (value, call) => {
    let answer: Answer;
    try {
      answer = resolveOnce(type, value, call);
    } catch (error) {
      return asError(error);
    }
    if (!(answer instanceof Promise)) return judgeAs(answer, value, call);
    return answer.then((name) => judgeAs(name, value, call), asError);
  };
}

function resolveOnce(type: GraphQLAbstractType, value: unknown, call: FieldCall): Answer {
  const answers = answersFor(call);
  if (answers.has(value)) return answers.get(value);
  const given: unknown = type.resolveType!(value, call.context, call.info, type);
  const keep = (name: unknown): string | undefined => {
    // graphql-jit also takes the type itself for its name.
    const kept = ((name as { name?: string } | undefined)?.name ?? name) as string | undefined;
    answers.set(value, kept);
    return kept;
  };
  if (!isThenable(given)) return keep(given);
  const answer = adopt(given).then(keep);
  answers.set(value, answer);
  return answer;
}

function answersFor({ scope, info }: FieldCall): Answers {
  let byNode = judged.get(scope);
  if (byNode === undefined) judged.set(scope, (byNode = new Map()));
  let byParent = byNode.get(info.fieldNodes[0]);
  if (byParent === undefined) byNode.set(info.fieldNodes[0], (byParent = new Map()));
  let answers = byParent.get(info.parentType);
  if (answers === undefined) byParent.set(info.parentType, (answers = new Map()));
  return answers;
}

/** Like the wrapper of a field, this one serves every server, and passes through outside a scope. */
function repeatAnswers(type: GraphQLAbstractType): void {
  const own = type.resolveType;
  if (own && repeaters.has(own)) return;
  const repeater: TypeResolver = (value, context, info, abstract) => {
    const scope = currentFrame()?.scope;
    const answers = scope && judged.get(scope)?.get(info.fieldNodes[0])?.get(info.parentType);
    if (answers?.has(value)) return answers.get(value);
    const resolve = own ?? scope?.args?.typeResolver ?? resolveByDefault;
    return resolve(value, context, info, abstract);
  };
  repeaters.add(repeater);
  type.resolveType = repeater;
}

/** Asks the `isTypeOf` of hidden types too, or their objects could pass for those of another. */
function resolveByDefault(value: unknown, context: unknown, info: GraphQLResolveInfo): Answer {
  const schema = originOf(info.schema);
  const type = schema.getType(getNamedType(info.returnType).name) as GraphQLAbstractType;
  const fullInfo = schema === info.schema ? info : { ...info, schema };
  return defaultTypeResolver(value, context, fullInfo, type);
}
