import type { GraphQLResolveInfo } from 'graphql';
import { closeUnread, ignore, isAsyncIterable } from '@sluice/executor';
import { DEADLINE } from '../extension/services.ts';
import { frames } from '../scope/frame.ts';
import type { Scope } from '../scope/scope.ts';
import type { FieldSite, Resolver } from '../scope/site.ts';
import { Call } from './call.ts';
import { invokeAround } from './run-call.ts';
import type { Runner } from './runner.ts';

/** Calls a subscription field's `subscribe`, behind its guards and under the deadline. */
export function openSource(
  runner: Runner,
  site: FieldSite,
  subscribe: Resolver,
  source: unknown,
  args: Record<string, unknown>,
  context: unknown,
  info: GraphQLResolveInfo,
): unknown {
  const { scope } = runner;
  const around = runner.setup.pipeline.handlersOf(site)?.subscribe ?? [];
  const call = new Call(runner, site, undefined, subscribe, source, args, context, info);
  const opening = frames.run(call, invokeAround, call, around, 0);
  if (!(opening instanceof Promise)) return pinTo(scope, opening);
  return (scope.get(DEADLINE)?.race(opening, call) ?? opening).then(
    (opened: unknown) => pinTo(scope, opened),
    (error: unknown) => {
      opening.then(closeUnread).catch(ignore);
      throw error;
    },
  );
}

/** A source that starts its loop in the first `next()` would stay in the first event's scope. */
function pinTo(scope: Scope, stream: unknown): unknown {
  if (!isAsyncIterable(stream)) return stream;
  const iterator = stream[Symbol.asyncIterator]();
  let closing: Promise<IteratorResult<unknown>> | undefined;
  const pinned: AsyncIterableIterator<unknown> = {
    [Symbol.asyncIterator]: () => pinned,
    next: () => frames.run(scope, () => iterator.next()),
    // Yoga closes a source again when the abort makes its `next()` fail.
    return: async (value) =>
      (await (closing ??= iterator.return?.(value))) ?? { done: true, value },
    throw: (error) => iterator.throw?.(error) ?? Promise.reject(error),
  };
  return pinned;
}
