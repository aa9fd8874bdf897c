import type { FieldCall } from './field-call.ts';
import { ignore, isAsyncIterable } from './maybe-async.ts';

/**
 * A list that is no array. Each item must be seen under a deadline, so that none can keep the
 * executor waiting, and in a mutation, whose generator may write before any of them.
 */
export function followIterable(call: FieldCall, list: object): unknown {
  const { scope, isRootMutation } = call;
  const { deadline } = scope;
  if (deadline === undefined && !isRootMutation && !(list instanceof Set)) return list;
  if (!isAsyncIterable(list)) {
    return Symbol.iterator in list ? Array.from(list as Iterable<unknown>) : list;
  }
  return {
    [Symbol.asyncIterator](): AsyncIterator<unknown> {
      const iterator = list[Symbol.asyncIterator]();
      const close = async (): Promise<IteratorResult<unknown>> => {
        // Not awaited: a generator that is stuck would not answer.
        Promise.resolve(iterator.return?.()).catch(ignore);
        return { done: true, value: undefined };
      };
      return {
        async next() {
          try {
            if (deadline?.hasPassed()) throw deadline.errorFor(call);
            const step = Promise.resolve(iterator.next());
            return await (deadline?.race(step, call) ?? step);
          } catch (error) {
            if (scope.timedOut) close().catch(ignore);
            throw error;
          } finally {
            if (isRootMutation) scope.loading?.dropCaches();
          }
        },
        return: close,
      };
    },
  };
}
