import { now } from './clock.ts';
import { watchForFailure } from './dropped-items.ts';
import { reportError } from './errors.ts';
import type { FieldCall, Path } from './field-call.ts';
import { frames } from './frame.ts';
import { followIterable } from './follow-iterable.ts';
import { adopt, ignore, isThenable } from '@sluice/executor';

/** Follows a call whose resolver returned a promise. */
export function awaitArrival(call: FieldCall, promise: Promise<unknown>): Promise<unknown> {
  call.scope.hasSuspended = true;
  return promise === call.lastLoad && !needsFollowing(call) ? promise : follow(call, promise);
}

function follow(call: FieldCall, promise: Promise<unknown>): Promise<unknown> {
  const { scope } = call;
  scope.loading?.suspended(call);
  return (scope.deadline?.race(promise, call) ?? promise).then(
    (value) => arrive(call, value),
    (error: unknown) => {
      endCall(call, true, error);
      if (isDropped(call)) return new Promise(ignore);
      throw error;
    },
  );
}

function isDropped({ scope, info }: FieldCall): boolean {
  return scope.timedOut && scope.dropped !== undefined && scope.dropped.includes(info.path);
}

/** A resolver that only returns a load can hand the executor that very promise. */
function needsFollowing(call: FieldCall): boolean {
  const { scope, site } = call;
  return (
    call.startedAt !== 0 ||
    scope.deadline !== undefined ||
    call.isRootMutation ||
    (!site.isLeaf && scope.loading!.looksBelow(site, call.info))
  );
}

/** Takes a call's value, and returns what the executor is to get. */
export function arrive(call: FieldCall, value: unknown): unknown {
  const { scope, site } = call;
  if (typeof value !== 'object' || value === null || value instanceof Error) {
    watchForFailure(scope, site, call.info, value);
    endCall(call, value instanceof Error, value);
    return value;
  }
  let delivered: unknown = value;
  if (site.listDepth > 0) {
    if (!Array.isArray(value)) {
      try {
        delivered = followIterable(call, value);
      } catch (error) {
        endCall(call, true, error);
        throw error;
      }
    }
    watchForFailure(scope, site, call.info, delivered);
    if (hasPendingItem(delivered, site.listDepth)) return new PendingList(call).follow(delivered);
  }
  endCall(call, false, delivered);
  if (site.isLeaf || scope.loading === undefined) return delivered;
  return scope.loading.loadAhead(site, call.info, delivered, site.listDepth);
}

export function endCall(call: FieldCall, failed: boolean, outcome: unknown, at = 0): void {
  const { scope } = call;
  call.ended = true;
  if (call.siblings !== undefined) scope.loading!.ended(call);
  if (call.isRootMutation) scope.loading?.dropCaches();
  if (call.startedAt === 0) return;
  call.endedAt = at || now();
  if (call.waits > 0) call.waitMs += call.endedAt - call.waitingSince;
  call.failed = failed;
  call.outcome = outcome;
  if (call.handlers !== undefined) {
    for (const after of call.handlers.after) frames.run(call, after, call);
  }
  if (scope.fieldListeners === undefined) return;
  for (const { observer, onError } of scope.fieldListeners) {
    try {
      observer.fieldEnd?.(call);
    } catch (error) {
      reportError(onError, error);
    }
  }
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
  private readonly call: FieldCall;
  /** The list as it has arrived so far, with errors in the place of failed items. */
  private readonly arrived: unknown[] = [];
  private pending = 0;

  constructor(call: FieldCall) {
    this.call = call;
  }

  follow(list: unknown): unknown {
    const { call } = this;
    call.scope.hasSuspended = true;
    call.scope.loading?.suspended(call);
    return this.followItem(list, call.site.listDepth, this.arrived, 0, call.info.path);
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
      const followed = this.followItem(inner, depth - 1, items, at, itemPath);
      // In a non-null list, an item that fails at once makes the executor drop the promises of the
      // items before it, and their rejections would go unhandled.
      return followed == null || followed instanceof Error ? Promise.resolve(followed) : followed;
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
    const { scope, site } = call;
    this.pending++;
    const started = item.constructor === Promise ? adopt(item) : frames.run(call, adopt, item);
    const followed = (scope.deadline?.race(started, call, path) ?? started).then(
      (value: unknown) => {
        const next = this.followItem(value, depth, into, index, path);
        this.settleOne();
        // In a mutation the next item drops the caches, and with them what was loaded ahead.
        if (next !== value || value == null || site.isLeaf || call.isRootMutation) return next;
        return scope.loading?.loadAhead(site, call.info, value, depth) ?? value;
      },
      (error: unknown) => {
        into[index] = error;
        this.settleOne();
        if (isDropped(call)) return new Promise(ignore);
        // The same to any executor but graphql-jit, which lengthens the list for a rejected item.
        if (error instanceof Error) return error;
        throw error;
      },
    );
    followed.catch(ignore);
    return followed;
  }

  private settleOne(): void {
    // This item's payload resolves now, before the others have settled.
    if (this.call.isRootMutation) this.call.scope.loading?.dropCaches();
    if (--this.pending === 0) endCall(this.call, false, this.arrived[0]);
  }
}
