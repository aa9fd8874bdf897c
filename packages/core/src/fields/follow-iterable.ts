import { closeUnread, ignore, isAsyncIterable } from '@sluice/executor';
import { DEADLINE, SCHEDULER } from '../extension/services.ts';
import { frames } from '../scope/frame.ts';
import { readItems } from './bound-lists.ts';
import { normaliseItem, rescue } from './call-resolver.ts';
import type { Call } from './call.ts';
import { needsShield } from './shield-list.ts';

const DONE: IteratorResult<unknown> = { done: true, value: undefined };

/**
 * A list that is no array. Each item must be seen if a plugin may fail it, so that none can keep the
 * executor waiting, and in a mutation, whose generator may write before any of them.
 */
export function followIterable(call: Call, list: object): unknown {
  if (Symbol.iterator in list) {
    const isRead =
      call.runner.setup.pipeline.failsFields || call.isRootMutation || list instanceof Set;
    return isRead ? readItems(call.scope, list) : list;
  }
  if (!isAsyncIterable(list)) return list;
  call.runner.suspensions++;
  return { [Symbol.asyncIterator]: () => followAsync(call, list) };
}

function followAsync(call: Call, list: AsyncIterable<unknown>): AsyncIterator<unknown> {
  const iterator = list[Symbol.asyncIterator]();
  const deadline = call.scope.get(DEADLINE);
  const scheduler = call.scope.get(SCHEDULER);
  // Nothing may fail at once then, as in `shieldList`.
  const isShielded = needsShield(call.runner, call.site);
  let isCut = false;

  async function pull(): Promise<IteratorResult<unknown>> {
    let step: IteratorResult<unknown>;
    try {
      step = await iterator.next();
    } catch (error) {
      // The items so far may have been sent, so a handler's value can only end the list.
      await rescue(call, error, 0);
      return DONE;
    } finally {
      if (call.isRootMutation) scheduler?.invalidate();
    }
    if (step.done) return step;
    const value = normaliseItem(call, step.value);
    if (!(value instanceof Promise)) return { value: isShielded ? Promise.resolve(value) : value };
    // Not awaited, or lazy items would be forced one by one.
    const bounded = deadline?.race(value, call) ?? value;
    bounded.catch(ignore);
    return { value: bounded };
  }

  async function close(): Promise<IteratorResult<unknown>> {
    // Not awaited: a generator that is stuck would not answer.
    closeUnread(list, iterator);
    return DONE;
  }

  async function next(): Promise<IteratorResult<unknown>> {
    if (isCut) return DONE;
    try {
      if (deadline?.hasPassed()) throw deadline.errorFor(call);
      const step = frames.run(call, pull);
      scheduler?.expect(call.route, step);
      return await (deadline?.race(step, call) ?? step);
    } catch (error) {
      if (!deadline?.hasExpired) throw error;
      isCut = true;
      void close();
      if (isShielded) return { value: Promise.resolve(error) };
      throw error;
    }
  }

  return { next, return: close };
}
