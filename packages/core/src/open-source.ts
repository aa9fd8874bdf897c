import type { GraphQLResolveInfo } from 'graphql';
import { FieldCall } from './field-call.ts';
import { frames } from './frame.ts';
import { ignore, isAsyncIterable } from './maybe-async.ts';
import { invokeAround } from './resolve-field.ts';
import type { Scope } from './scope.ts';
import type { FieldSite, Resolver } from './site.ts';

/** Calls a subscription field's `subscribe`, behind its guards and under the deadline. */
export function openSource(
  scope: Scope,
  site: FieldSite,
  subscribe: Resolver,
  source: unknown,
  args: Record<string, unknown>,
  context: unknown,
  info: GraphQLResolveInfo,
): unknown {
  const around = scope.run!.pipeline.handlersOf(site)?.subscribe ?? [];
  const call = new FieldCall(scope, site, undefined, subscribe, source, args, context, info);
  const opening = frames.run(call, invokeAround, call, around, 0);
  if (scope.deadline === undefined || !(opening instanceof Promise)) return opening;
  return scope.deadline.race(opening, call).catch((error: unknown) => {
    opening.then(closeUnread).catch(ignore);
    throw error;
  });
}

function closeUnread(stream: unknown): unknown {
  return isAsyncIterable(stream) ? stream[Symbol.asyncIterator]().return?.() : undefined;
}
