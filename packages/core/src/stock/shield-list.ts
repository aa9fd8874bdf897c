import { isThenable } from '@sluice/executor';
import type { FieldSite } from '../scope/site.ts';
import type { StockExecution } from './stock-execution.ts';

/**
 * When an item of a non-null list fails at once, graphql 16 and Yoga drop the promises of the items
 * before it. If a deadline or a guard then rejected one of those, the process would end with an
 * unhandled rejection. So once an item has had to wait, this list gives the rest as promises, which
 * cannot fail at once. It can tell because those executors complete each item before they ask for
 * the next.
 */
class ShieldedList extends Array<unknown> {
  static override get [Symbol.species](): ArrayConstructor {
    return Array;
  }

  #stock!: StockExecution;

  static around(items: readonly unknown[], stock: StockExecution): ShieldedList {
    const list = new ShieldedList();
    list.#stock = stock;
    for (let index = 0; index < items.length; index++) list[index] = items[index];
    return list;
  }

  override *[Symbol.iterator](): ArrayIterator<unknown> {
    const { suspensions } = this.#stock;
    let hasWaited = false;
    for (let index = 0; index < this.length; index++) {
      const item = this[index];
      yield hasWaited ? Promise.resolve(item) : item;
      hasWaited ||= this.#stock.suspensions !== suspensions || isPending(item);
    }
  }
}

function isPending(item: unknown): boolean {
  return Array.isArray(item) ? item.some(isPending) : isThenable(item);
}

export function needsShield(stock: StockExecution, site: FieldSite): boolean {
  return site.hasNonNullItems && stock.scope.pipeline.failsFields && !stock.compiles;
}

/** `value` is `depth` lists deep. */
export function shieldList(stock: StockExecution, value: unknown, depth: number): unknown {
  const list = value instanceof Set && depth > 0 ? [...value] : value;
  if (depth === 0 || !Array.isArray(list)) return list;
  const items = depth === 1 ? list : list.map((item) => shieldList(stock, item, depth - 1));
  return items.length > 1 ? ShieldedList.around(items, stock) : items;
}
