import { adopt, isThenable } from '@sluice/executor';
import {
  isAbstractType,
  isObjectType,
  type GraphQLNamedType,
  type GraphQLResolveInfo,
} from 'graphql';
import { currentFrame } from '../scope/frame.ts';
import { processWide } from '../scope/process-wide.ts';
import { routeOf } from '../scope/route.ts';
import { findOperation } from './find-operation.ts';
import { stockOf } from './stock-execution.ts';

type Ask = (
  value: unknown,
  context: unknown,
  info: GraphQLResolveInfo,
  ...rest: never[]
) => unknown;

const wrapped = processWide('type resolvers', () => new WeakSet<object>());

/** `resolveType` and `isTypeOf` are no calls, but an object that waits for one has fields to come. */
export function wrapTypeResolver(type: GraphQLNamedType): void {
  const name = isAbstractType(type) ? 'resolveType' : isObjectType(type) && 'isTypeOf';
  const holder = type as unknown as Record<string, Ask | undefined>;
  const ask = name && holder[name];
  if (!ask || wrapped.has(type) || wrapped.has(ask)) return;
  const wrapper: Ask = function (this: unknown, value, context, info, ...rest) {
    const answer = ask.call(this, value, context, info, ...rest);
    const scope = isThenable(answer) && info && findOperation(currentFrame(), context, info);
    if (!scope) return answer;
    const promise = adopt(answer);
    stockOf(scope).suspensions++;
    scope.scheduler?.expect(routeOf(scope, info.path), promise);
    return promise;
  };
  holder[name] = wrapper;
  wrapped.add(type).add(wrapper);
}
