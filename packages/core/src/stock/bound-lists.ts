// Holds the lists of a stock executor to the quota and the deadline. It cannot be stopped, so past
// the quota it gets empty lists: a failure could leave a rejection unhandled.
import { adopt, closeUnread, ignore, isAsyncIterable, isThenable } from '@sluice/executor';
import type { GraphQLResolveInfo } from 'graphql';
import { discardOf, readItems } from '../fields/dropped.ts';
import { siteAt } from '../scope/site.ts';
import { ListWindow } from './list-window.ts';
import { needsShield, shieldList } from './shield-list.ts';
import type { StockExecution } from './stock-execution.ts';

/** What the executor is to get for a value that is `depth` lists deep. */
export function boundLists(
  stock: StockExecution,
  value: unknown,
  depth: number,
  info: GraphQLResolveInfo,
): unknown {
  const { quota, deadline } = stock.scope;
  if (depth === 0 || typeof value !== 'object' || value === null || !(quota ?? deadline))
    return value;
  if (isThenable(value)) return boundLater(stock, value, depth, info);
  if (Symbol.iterator in value) return give(stock, count(stock, value, info), depth, info);
  return isAsyncIterable(value) ? boundStream(stock, value, depth, info) : value;
}

function boundLater(
  stock: StockExecution,
  value: PromiseLike<unknown>,
  depth: number,
  info: GraphQLResolveInfo,
): unknown {
  const window = (stock.window ??= new ListWindow());
  window.expect();
  return adopt(value).then(
    (arrived) => {
      let items: unknown[] | undefined;
      let turn: Promise<void> | undefined;
      try {
        const isList =
          typeof arrived === 'object' && arrived !== null && Symbol.iterator in arrived;
        if (isList) items = count(stock, arrived, info);
      } finally {
        turn = window.arrive(items?.length ?? 0);
      }
      if (items === undefined) return boundLists(stock, arrived, depth, info);
      if (turn === undefined) return give(stock, items, depth, info);
      discardOf(stock.scope, info).add(items);
      return turn.then(() => give(stock, items, depth, info));
    },
    (error: unknown) => {
      void window.arrive(0);
      throw error;
    },
  );
}

function count({ scope }: StockExecution, list: object, info: GraphQLResolveInfo): unknown[] {
  const items = Array.isArray(list) ? list : readItems(scope, list, info);
  scope.quota?.admits(items.length, info.fieldNodes, info.parentType, items.length);
  return items;
}

function give(
  stock: StockExecution,
  items: unknown[],
  depth: number,
  info: GraphQLResolveInfo,
): unknown {
  const { quota, deadline } = stock.scope;
  if (quota?.error !== undefined || deadline?.admits(items.length) === false) {
    discardOf(stock.scope, info).add(items);
    return quota?.error === undefined ? deadline!.errorFor(info, false) : [];
  }
  if (depth === 1) return items;
  const lists = items.map((list) => boundLists(stock, list, depth - 1, info));
  handleRejections(lists);
  return needsShield(stock, siteAt(info)) ? shieldList(stock, lists, 1) : lists;
}

function boundStream(
  stock: StockExecution,
  stream: AsyncIterable<unknown>,
  depth: number,
  info: GraphQLResolveInfo,
): object {
  const iterator = stream[Symbol.asyncIterator]();
  let length = 0;
  const bounded: AsyncIterableIterator<unknown> = {
    [Symbol.asyncIterator]: () => bounded,
    next: async () => {
      const step = await iterator.next();
      if (step.done) return step;
      // The deadline is read for each item of a stream anyway.
      if (stock.scope.quota?.admits(1, info.fieldNodes, info.parentType, ++length) === false)
        return bounded.return!();
      return { value: boundLists(stock, step.value, depth - 1, info) };
    },
    return: async () => {
      closeUnread(stream, iterator);
      return { done: true, value: undefined };
    },
  };
  return bounded;
}

/** For items that the executor gets late or never. By index, which passes by a list's shield. */
function handleRejections(items: readonly unknown[]): void {
  for (let at = 0; at < items.length; at++) {
    const item = items[at];
    if (item instanceof Promise) item.catch(ignore);
    else if (Array.isArray(item)) handleRejections(item);
  }
}
