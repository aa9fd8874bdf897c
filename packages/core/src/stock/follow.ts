// A stock executor does not say what it waits for. So each promise is replaced by one that tells its
// call when it settles, and that the deadline can reject.
import {
  closeUnread,
  DONE,
  hasDirective,
  ignore,
  isAsyncIterable,
  isThenable,
  type Path,
} from '@sluice/executor';
import type { Call } from '../fields/call.ts';
import { readItems } from '../fields/dropped.ts';
import { needsShield, shieldList } from './shield-list.ts';
import type { StockExecution } from './stock-execution.ts';

/** Takes a call's value, and returns what the executor is to get. */
export function follow(stock: StockExecution, call: Call, value: unknown): unknown {
  if (call.ended) return value;
  const { scope, site, info } = call;
  if (!(value instanceof Promise)) return followList(stock, call, value);
  stock.suspensions++;
  const isUnwatched = call.startedAt === 0 && !scope.pipeline.failsFields && !call.isRootMutation;
  if (value === call.awaited && isUnwatched) return value;
  const followed = wait(stock, call, value, info.path, site.listDepth, false);
  call.completed();
  return followed;
}

function wait(
  stock: StockExecution,
  call: Call,
  thenable: PromiseLike<unknown>,
  path: Path,
  depth: number,
  isItem: boolean,
): Promise<unknown> {
  const arrival = whileListsGoOn(stock, stock.race(call.start(thenable), call, path), path);
  return arrival.then(
    (value) => {
      call.arrived(thenable, false, value);
      if (!isItem) return call.ended ? value : followList(stock, call, value);
      const item = followItems(stock, call, value, path, depth);
      call.completed();
      return needsShield(stock, call.site) ? shieldList(stock, item, depth) : item;
    },
    (error: unknown) => {
      call.arrived(thenable, true, error);
      call.completed();
      // The same to any executor but graphql-jit, which lengthens the list for a rejected item.
      if (isItem && error instanceof Error) return error;
      throw error;
    },
  );
}

function followList(stock: StockExecution, call: Call, value: unknown): unknown {
  const { scope, site, info } = call;
  let list = value;
  if (typeof value === 'object' && value !== null && !Array.isArray(value)) {
    // Each item must be seen if a plugin may fail it, and in a mutation, whose generator may write.
    const isRead = scope.pipeline.failsFields || call.isRootMutation || value instanceof Set;
    try {
      if (!(Symbol.iterator in value)) list = followAsync(stock, call, value);
      else if (isRead) call.take(false, (list = readItems(scope, value, info)));
    } catch (error) {
      call.take(true, error);
      throw error;
    }
  }
  list = followItems(stock, call, list, info.path, site.listDepth);
  call.completed();
  return needsShield(stock, site) ? shieldList(stock, list, site.listDepth) : list;
}

function hasPendingItem(list: unknown, depth: number): list is unknown[] {
  if (depth === 0 || !Array.isArray(list)) return false;
  return list.some((item) => isThenable(item) || hasPendingItem(item, depth - 1));
}

function followItems(
  stock: StockExecution,
  call: Call,
  list: unknown,
  path: Path,
  depth: number,
  seen = { failure: false },
): unknown {
  if (!hasPendingItem(list, depth)) return list;
  stock.suspensions++;
  return list.map((item, key) => {
    const itemPath = { prev: path, key, typename: undefined };
    if (isThenable(item)) {
      const followed = wait(stock, call, item, itemPath, depth - 1, true);
      followed.catch(ignore);
      return followed;
    }
    // In a non-null list, an item that fails at once makes the executor drop the promises of the
    // items before it, and their rejections would go unhandled. That holds for the new promise too.
    const fails = item == null || item instanceof Error;
    const isPutOff = fails || seen.failure;
    seen.failure ||= fails && call.site.hasNonNullItems;
    const followed = followItems(stock, call, item, itemPath, depth - 1, seen);
    return isPutOff ? Promise.resolve(followed) : followed;
  });
}

function followAsync(stock: StockExecution, call: Call, list: object): unknown {
  if (!isAsyncIterable(list)) return list;
  const { scope, site, info } = call;
  // Of the executors that take such lists, Yoga's alone drops promises. Only its `info` has a signal.
  const mayDropItems =
    needsShield(stock, site) && 'signal' in info && !hasDirective(info.fieldNodes[0], 'stream');
  let iterator: AsyncIterator<unknown> | undefined;
  let isCut = false;
  let goOn = ignore;
  stock.suspensions++;

  async function next(): Promise<IteratorResult<unknown>> {
    goOn();
    if (isCut) return DONE;
    const { deadline } = scope;
    try {
      if (deadline?.hasPassed()) throw deadline.errorFor(info, false);
      if (scope.isAbandoned) return await close();
      const pulled = call.pull(
        (iterator ??= (list as AsyncIterable<unknown>)[Symbol.asyncIterator]()),
      );
      const step = await stock.race(pulled, call, info.path);
      if (step.done) return step;
      if (mayDropItems) holdListBelow();
      if (!(step.value instanceof Promise)) return step;
      const value = stock.race(step.value, call, info.path);
      value.catch(ignore);
      return { value };
    } catch (error) {
      if (!deadline?.hasExpired) throw error;
      isCut = true;
      void close();
      if (mayDropItems) return { value: Promise.resolve(error) };
      throw error;
    }
  }

  function holdListBelow(): void {
    const asksAgain = new Promise<void>((resolve) => {
      goOn = () => (stock.openLists.set(info.path, undefined), resolve());
    });
    stock.openLists.set(info.path, asksAgain);
  }

  // Not awaited: a generator that is stuck would not answer.
  const close = async (): Promise<IteratorResult<unknown>> => (closeUnread(list, iterator), DONE);
  return { [Symbol.asyncIterator]: () => ({ next, return: close }) };
}

/**
 * When an item of an asynchronous non-null list fails, Yoga stops reading and drops the promises of
 * the items before it. Those must then never reject. So while it has an item in hand, whatever is
 * below that list settles only once it asks for the next.
 */
function whileListsGoOn(
  { openLists }: StockExecution,
  promise: Promise<unknown>,
  path: Path,
): Promise<unknown> {
  let held = promise;
  for (let at = openLists.size > 0 ? path.prev : undefined; at !== undefined; at = at.prev) {
    const list = at;
    if (openLists.has(list)) held = held.finally(() => openLists.get(list));
  }
  return held;
}
