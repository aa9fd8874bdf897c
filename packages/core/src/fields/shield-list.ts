import { isThenable } from '@sluice/executor';
import type { FieldSite } from '../scope/site.ts';
import type { Runner } from './runner.ts';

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

  #runner!: Runner;

  static around(items: readonly unknown[], runner: Runner): ShieldedList {
    const list = new ShieldedList();
    list.#runner = runner;
    for (let index = 0; index < items.length; index++) list[index] = items[index];
    return list;
  }

  override *[Symbol.iterator](): ArrayIterator<unknown> {
    const { suspensions } = this.#runner;
    let hasWaited = false;
    for (let index = 0; index < this.length; index++) {
      const item = this[index];
      yield hasWaited ? Promise.resolve(item) : item;
      hasWaited ||= this.#runner.suspensions !== suspensions || isPending(item);
    }
  }
}

function isPending(item: unknown): boolean {
  return Array.isArray(item) ? item.some(isPending) : isThenable(item);
}

export function needsShield(runner: Runner, site: FieldSite): boolean {
  return runner.shieldsLists && site.hasNonNullItems;
}

/** `value` is `depth` lists deep. */
export function shieldList(runner: Runner, value: unknown, depth: number): unknown {
  const list = value instanceof Set && depth > 0 ? [...value] : value;
  if (depth === 0 || !Array.isArray(list)) return list;
  const items = depth === 1 ? list : list.map((item) => shieldList(runner, item, depth - 1));
  return items.length > 1 ? ShieldedList.around(items, runner) : items;
}
