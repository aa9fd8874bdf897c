import { adopt, ignore, isThenable, type Path } from '@sluice/executor';
import { DEADLINE, SCHEDULER } from '../extension/services.ts';
import { frames, RUNNING_CALL } from '../scope/frame.ts';
import type { Call } from './call.ts';
import { followIterable } from './follow-iterable.ts';
import { needsShield, shieldList } from './shield-list.ts';

/** Follows a call whose resolver returned a promise. */
export function awaitArrival(call: Call, promise: Promise<unknown>): Promise<unknown> {
  const { runner, site } = call;
  const deadline = runner.scope.get(DEADLINE);
  runner.suspensions++;
  const isUnwatched = call.startedAt === 0 && deadline === undefined && !needsShield(runner, site);
  if (promise === call.awaited && isUnwatched && !call.isRootMutation) return promise;
  return follow(call, promise === call.awaited, deadline?.race(promise, call) ?? promise);
}

/** Apart from its caller, which would otherwise allocate these closures' context for every call. */
function follow(call: Call, isOnlyWaiting: boolean, promise: Promise<unknown>): Promise<unknown> {
  if (!isOnlyWaiting) suspend(call);
  return promise.then(
    (value) => arrive(call, value),
    (error: unknown) => fail(call, error),
  );
}

/** The call has left work running, which must be able to find it. */
function suspend(call: Call): void {
  const { runner, site, scope } = call;
  if (site.probation === 0 && !runner.framesEveryCall) {
    // It started without an async context of its own. It keeps the scope's, and no other call does.
    runner.framesEveryCall = true;
    scope.set(RUNNING_CALL, call);
  }
  site.probation = -1;
  scope.get(SCHEDULER)?.suspended(call);
}

export function fail(call: Call, error: unknown): never {
  call.end(true, error);
  throw error;
}

/** Takes a call's value, and returns what the executor is to get. */
export function arrive(call: Call, value: unknown): unknown {
  const { runner, site } = call;
  const isError = value instanceof Error;
  if (site.listDepth === 0 || typeof value !== 'object' || value === null || isError) {
    call.end(isError, value);
    return value;
  }
  let list: unknown;
  try {
    list = Array.isArray(value) ? value : followIterable(call, value);
  } catch (error) {
    fail(call, error);
  }
  if (hasPendingItem(list, site.listDepth)) list = new PendingList(call).follow(list);
  else call.end(false, list);
  return needsShield(runner, site) ? shieldList(runner, list, site.listDepth) : list;
}

function hasPendingItem(list: unknown, depth: number): boolean {
  if (!Array.isArray(list)) return false;
  for (const item of list) {
    if (isThenable(item) || (depth > 1 && hasPendingItem(item, depth - 1))) return true;
  }
  return false;
}

/** A list that holds promises. Its call ends when the last of them has settled. */
class PendingList {
  private readonly call: Call;
  /** The list as it has arrived so far, with errors in the place of failed items. */
  private readonly arrived: unknown[] = [];
  private pending = 0;
  private hasPutOffFailure = false;

  constructor(call: Call) {
    this.call = call;
  }

  follow(list: unknown): unknown {
    const { call } = this;
    call.runner.suspensions++;
    suspend(call);
    const followed = this.followItem(list, call.site.listDepth, this.arrived, 0, call.info.path);
    this.reportParts();
    return followed;
  }

  private followItem(
    item: unknown,
    depth: number,
    into: unknown[],
    index: number,
    path: Path,
  ): unknown {
    into[index] = item;
    if (isThenable(item)) return this.followPromise(item, depth, into, index, path);
    if (depth === 0 || !hasPendingItem(item, depth)) return item;
    const items: unknown[] = (into[index] = []);
    return (item as unknown[]).map((inner, at) => {
      const itemPath = { prev: path, key: at, typename: undefined };
      const followsFailure = this.hasPutOffFailure;
      const followed = this.followItem(inner, depth - 1, items, at, itemPath);
      // In a non-null list, an item that fails at once makes the executor drop the promises of the
      // items before it, and their rejections would go unhandled. That holds for this new promise too.
      const fails = followed == null || followed instanceof Error;
      this.hasPutOffFailure ||= fails && this.call.site.hasNonNullItems;
      return fails || followsFailure ? Promise.resolve(followed) : followed;
    });
  }

  private followPromise(
    item: PromiseLike<unknown>,
    depth: number,
    into: unknown[],
    index: number,
    path: Path,
  ): Promise<unknown> {
    const { call } = this;
    const { runner, site } = call;
    this.pending++;
    const started = item.constructor === Promise ? adopt(item) : frames.run(call, adopt, item);
    const followed = (call.scope.get(DEADLINE)?.race(started, call, path) ?? started).then(
      (value: unknown) => {
        const next = this.followItem(value, depth, into, index, path);
        this.settleOne();
        return needsShield(runner, site) ? shieldList(runner, next, depth) : next;
      },
      (error: unknown) => {
        into[index] = error;
        this.settleOne();
        // The same to any executor but graphql-jit, which lengthens the list for a rejected item.
        if (error instanceof Error) return error;
        throw error;
      },
    );
    followed.catch(ignore);
    return followed;
  }

  private settleOne(): void {
    const { call } = this;
    // This item's payload resolves now, before the others have settled.
    if (call.isRootMutation) call.scope.get(SCHEDULER)?.invalidate();
    if (--this.pending === 0) call.end(false, this.arrived[0]);
    else this.reportParts();
  }

  /**
   * Each item of Federation's `_entities` is a call of `__resolveReference`. The items of another
   * list may all hang on one load, which would then be held for nothing.
   */
  private reportParts(): void {
    const { call } = this;
    if (call.info.fieldName === '_entities') call.scope.get(SCHEDULER)?.divided(call, this.pending);
  }
}
