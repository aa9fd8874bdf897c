import type { FieldCall } from './field-call.ts';
import { frames } from './frame.ts';
import { ignore, isAsyncIterable } from '@sluice/executor';
import { normaliseItem, rescue } from './normalise.ts';

const DONE: IteratorResult<unknown> = { done: true, value: undefined };

/**
 * A list that is no array. Each item must be seen under a deadline, so that none can keep the
 * executor waiting, and in a mutation, whose generator may write before any of them.
 */
export function followIterable(call: FieldCall, list: object): unknown {
  if (Symbol.iterator in list) {
    const isRead = call.scope.deadline !== undefined || call.isRootMutation || list instanceof Set;
    return isRead ? Array.from(list as Iterable<unknown>) : list;
  }
  if (!isAsyncIterable(list)) return list;
  return { [Symbol.asyncIterator]: () => followAsync(call, list[Symbol.asyncIterator]()) };
}

function followAsync(call: FieldCall, iterator: AsyncIterator<unknown>): AsyncIterator<unknown> {
  const { scope } = call;
  const { deadline } = scope;

  async function pull(): Promise<IteratorResult<unknown>> {
    let step: IteratorResult<unknown>;
    try {
      step = await iterator.next();
    } catch (error) {
      // The items so far may have been sent, so a handler's value can only end the list.
      await rescue(call, error, 0);
      return DONE;
    } finally {
      if (call.isRootMutation) scope.loading?.dropCaches();
    }
    if (step.done) return step;
    const value = normaliseItem(call, step.value);
    if (!(value instanceof Promise)) return { value };
    // Not awaited, or lazy items would be forced one by one.
    const bounded = deadline?.race(value, call) ?? value;
    bounded.catch(ignore);
    return { value: bounded };
  }

  async function close(): Promise<IteratorResult<unknown>> {
    // Not awaited: a generator that is stuck would not answer.
    Promise.resolve(iterator.return?.()).catch(ignore);
    return DONE;
  }

  async function next(): Promise<IteratorResult<unknown>> {
    try {
      if (deadline?.hasPassed()) throw deadline.errorFor(call);
      const step = frames.run(call, pull);
      return await (deadline?.race(step, call) ?? step);
    } catch (error) {
      if (scope.timedOut) close().catch(ignore);
      throw error;
    }
  }

  return { next, return: close };
}
