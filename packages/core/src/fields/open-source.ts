import { closeUnread, ignore, isAsyncIterable } from '@sluice/executor';
import { frames } from '../scope/frame.ts';
import type { Scope } from '../scope/scope.ts';
import type { Call } from './call.ts';
import { invokeAround } from './run-call.ts';

/** Calls a subscription field's `subscribe`, behind its guards and under the deadline. */
export function openSource(call: Call): unknown {
  const { scope, site, info } = call;
  const around = scope.pipeline.handlersOf(site)?.subscribe ?? [];
  const opening = frames.run(call, invokeAround, call, around, 0);
  if (!(opening instanceof Promise)) return pinTo(scope, opening);
  return new Promise((resolve, reject) => {
    const expire = (): void => queueMicrotask(() => reject(scope.deadline?.errorFor(info, true)));
    scope.add({ expire, stop: ignore });
    opening.then((opened: unknown) => {
      if (!scope.deadline?.hasExpired) return resolve(pinTo(scope, opened));
      closeUnread(opened);
    }, reject);
    if (scope.deadline?.hasExpired) expire();
  });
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
