import {
  adopt,
  closeUnread,
  ignore,
  isAsyncIterable,
  isThenable,
  type ListLimit,
} from '@sluice/executor';
import type { FieldNode, GraphQLResolveInfo } from 'graphql';
import { DEADLINE, ITEM_QUOTA } from '../extension/services.ts';
import type { Scope } from '../scope/scope.ts';
import { siteAt } from '../scope/site.ts';
import { stateKey } from '../scope/state-key.ts';
import { discardOf } from './dropped.ts';
import { ListWindow } from './list-window.ts';
import type { Runner } from './runner.ts';
import { needsShield, shieldList } from './shield-list.ts';

const LIST_BOUND = stateKey<ListBound>('list bound');

export function listBoundOf(runner: Runner): ListBound | undefined {
  const { scope } = runner;
  if (scope.get(ITEM_QUOTA) === undefined && scope.get(DEADLINE) === undefined) return undefined;
  if (scope.get(LIST_BOUND) === undefined) scope.set(LIST_BOUND, new ListBound(runner));
  return scope.get(LIST_BOUND);
}

/** Holds a scope's lists to its quota and its deadline. */
class ListBound implements ListLimit {
  private readonly runner: Runner;
  private window: ListWindow | undefined = undefined;

  constructor(runner: Runner) {
    this.runner = runner;
  }

  admits(count: number, nodes: readonly FieldNode[]): boolean {
    return this.fitsQuota(count, nodes) && this.isInTime(count);
  }

  errorFor(info: GraphQLResolveInfo): Error | undefined {
    const { runner } = this;
    if (runner.scope.get(ITEM_QUOTA)?.error !== undefined) return undefined;
    return runner.scope.get(DEADLINE)!.errorFor({ site: siteAt(info), info });
  }

  /**
   * For a stock executor, which cannot be stopped: what it is to get for a value that is `depth`
   * lists deep. Past the quota a list is empty, as a failure could leave a rejection unhandled.
   */
  pass(value: unknown, depth: number, info: GraphQLResolveInfo): unknown {
    if (depth === 0 || typeof value !== 'object' || value === null) return value;
    if (isThenable(value)) return this.passLater(value, depth, info);
    if (!(Symbol.iterator in value)) {
      return isAsyncIterable(value) ? this.passStream(value, depth, info) : value;
    }
    return this.give(this.count(value, info), depth, info);
  }

  private passLater(value: PromiseLike<unknown>, depth: number, info: GraphQLResolveInfo): unknown {
    const window = (this.window ??= new ListWindow());
    window.expect();
    return adopt(value).then(
      (arrived) => {
        let items: unknown[] | undefined;
        let turn: Promise<void> | undefined;
        try {
          if (isIterableObject(arrived)) items = this.count(arrived, info);
        } finally {
          turn = window.arrive(items?.length ?? 0);
        }
        if (items === undefined) return this.pass(arrived, depth, info);
        if (turn === undefined) return this.give(items, depth, info);
        discardOf(this.runner.scope, info).add(items);
        return turn.then(() => this.give(items, depth, info));
      },
      (error: unknown) => {
        void window.arrive(0);
        throw error;
      },
    );
  }

  private count(list: object, info: GraphQLResolveInfo): unknown[] {
    const items = Array.isArray(list) ? list : readItems(this.runner.scope, list);
    this.fitsQuota(items.length, info.fieldNodes);
    return items;
  }

  private give(items: unknown[], depth: number, info: GraphQLResolveInfo): unknown {
    if (!this.fitsQuota(0, info.fieldNodes) || !this.isInTime(items.length)) {
      discardOf(this.runner.scope, info).add(items);
      return this.errorFor(info) ?? [];
    }
    if (depth === 1) return items;
    const lists = items.map((list) => this.pass(list, depth - 1, info));
    handleRejections(lists);
    return needsShield(this.runner, siteAt(info)) ? shieldList(this.runner, lists, 1) : lists;
  }

  private fitsQuota(count: number, nodes: readonly FieldNode[]): boolean {
    return this.runner.scope.get(ITEM_QUOTA)?.admits(count, nodes) !== false;
  }

  private isInTime(count: number): boolean {
    return this.runner.scope.get(DEADLINE)?.admits(count) !== false;
  }

  private passStream(
    stream: AsyncIterable<unknown>,
    depth: number,
    info: GraphQLResolveInfo,
  ): object {
    const iterator = stream[Symbol.asyncIterator]();
    const passed: AsyncIterableIterator<unknown> = {
      [Symbol.asyncIterator]: () => passed,
      next: async () => {
        const step = await iterator.next();
        if (step.done) return step;
        // The deadline is read for each item of a stream anyway.
        if (this.fitsQuota(1, info.fieldNodes)) {
          return { value: this.pass(step.value, depth - 1, info) };
        }
        return passed.return!();
      },
      return: async () => {
        closeUnread(stream, iterator);
        return { done: true, value: undefined };
      },
    };
    return passed;
  }
}

function isIterableObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null && Symbol.iterator in value;
}

/** For items that the executor gets late or never. By index, which passes by a list's shield. */
function handleRejections(items: readonly unknown[]): void {
  for (let at = 0; at < items.length; at++) {
    const item = items[at];
    if (item instanceof Promise) item.catch(ignore);
    else if (Array.isArray(item)) handleRejections(item);
  }
}

/** Reads a list that is no array, and so may have no end, to just past the quota. */
export function readItems(scope: Scope, list: object): unknown[] {
  const most = scope.get(ITEM_QUOTA)?.left ?? Infinity;
  const items: unknown[] = [];
  for (const item of list as Iterable<unknown>) if (items.push(item) > most) break;
  return items;
}
