// Lazy classes and `useRescue` apply to a field's value and to every item in it.
import {
  adopt,
  closeUnread,
  DONE,
  hasDirective,
  ignore,
  isAsyncIterable,
  isObjectLike,
  isThenable,
} from '@sluice/executor';
import type { Call } from './call.ts';
import { readItems } from './dropped.ts';
import type { RunningOperation } from './running-operation.ts';

/** Whether a value, `depth` lists deep, holds nothing to call, await or rescue. */
export function isFinal(scope: RunningOperation, value: unknown, depth: number): boolean {
  if (!isObjectLike(value)) return true;
  if (typeof value === 'function' || isThenable(value) || value instanceof Error) return false;
  if (scope.scheduler?.placeholders?.includes(value)) return false;
  if (depth === 0) return true;
  if (!Array.isArray(value)) return false;
  for (const item of value) if (!isFinal(scope, item, depth - 1)) return false;
  return true;
}

/** Resolves placeholders and rescues errors, through promises and lists. */
export function unfold(call: Call, value: unknown, depth: number, rescues: boolean): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const placeholders = call.scope.scheduler?.placeholders;
  const pending = placeholders?.includes(value)
    ? placeholders.resolve(value)
    : isThenable(value) && adopt(value);
  if (pending) {
    return pending.then(
      (arrived) => unfold(call, arrived, depth, rescues),
      rescues ? (error) => rescue(call, error, depth) : undefined,
    );
  }
  if (value instanceof Error) return rescues ? rescueReturned(call, value, depth) : value;
  if (depth === 0) return value;
  if (!(Symbol.iterator in value)) {
    return isAsyncIterable(value) ? unfoldEach(call, value, depth - 1, rescues) : value;
  }
  let items: unknown[];
  try {
    items = Array.isArray(value) ? value : readItems(call.scope, value, call.info);
  } catch (error) {
    if (!rescues) throw error;
    return rescue(call, error, depth);
  }
  return Array.from(items, (item) => unfoldItem(call, item, depth - 1, rescues));
}

function unfoldItem(call: Call, item: unknown, depth: number, rescues: boolean): unknown {
  const unfolded = unfold(call, item, depth, rescues);
  // The list may never reach the executor, as when a hook replaces it.
  if (unfolded instanceof Promise) unfolded.catch(ignore);
  return unfolded;
}

function unfoldEach(
  call: Call,
  list: AsyncIterable<unknown>,
  depth: number,
  rescues: boolean,
): AsyncIterable<unknown> {
  let iterator: AsyncIterator<unknown> | undefined;
  // Yoga takes a streamed promise for the item itself. Other lazy items go on, to be forced together.
  const awaitsItems = !call.scope.isBreadthFirst && hasDirective(call.info.fieldNodes[0], 'stream');
  async function next(): Promise<IteratorResult<unknown>> {
    let step: IteratorResult<unknown>;
    try {
      step = await (iterator ??= list[Symbol.asyncIterator]()).next();
    } catch (error) {
      if (!rescues) throw error;
      // The items so far may have been sent, so a handler's value can only end the list.
      await rescue(call, error, 0);
      return DONE;
    }
    if (step.done) return step;
    const value = unfoldItem(call, step.value, depth, rescues);
    return { value: awaitsItems ? await value : value };
  }
  const close = async (): Promise<IteratorResult<unknown>> => (closeUnread(list, iterator), DONE);
  return { [Symbol.asyncIterator]: () => ({ next, return: close }) };
}

/** An error that was returned is returned again, as in a list it must fail only its own item. */
function rescueReturned(call: Call, error: Error, depth: number): unknown {
  try {
    return rescue(call, error, depth);
  } catch (thrown) {
    return thrown instanceof Error ? thrown : Promise.reject(thrown);
  }
}

/** Each rescuer sees what the one before it threw. None sees what the deadline or a disconnect caused. */
export function rescue(call: Call, error: unknown, depth: number): unknown {
  const { scope } = call;
  if (scope.isAbandoned || scope.deadline?.caused(error)) throw error;
  let current = error;
  for (const rescuer of scope.pipeline.rescuers) {
    try {
      return unfold(call, rescuer.rescue!(current, call), depth, false);
    } catch (thrown) {
      current = thrown;
    }
  }
  throw current;
}
