import { adopt, isObjectLike, isThenable } from '@sluice/executor';
import type { Around } from '../extension/extension.ts';
import type { Resolver } from '../scope/site.ts';
import type { Call } from './call.ts';
import { discardOf } from './dropped.ts';
import { rescue, unfold } from './unfold.ts';

/** Makes a call the current frame while `invoke` runs. Each executor has its cheapest way. */
export interface Entry {
  run(call: Call, invoke: (call: Call) => unknown): unknown;
}

/**
 * The path of every call: the deadline, guards, hooks, the resolver. It gives a plain value or a
 * native promise, or throws. The caller has just read the deadline's clock.
 */
export function runCall(call: Call, entry: Entry): unknown {
  const { scope } = call;
  if (scope.deadline?.hasExpired && needsWork(call)) {
    leaveUnread(call);
    call.take(true, scope.deadline.errorFor(call.info, false));
    throw call.outcome;
  }
  if (call.isRootMutation) scope.scheduler?.invalidate();
  return finishCall(call, entry);
}

/** The same with no look at the deadline, for a value that is already there and so is still delivered. */
export function finishCall(call: Call, entry: Entry): unknown {
  let value: unknown;
  try {
    value = entry.run(call, call.scope.events.hearsFields ? invokeObserved : invoke);
  } catch (error) {
    call.take(true, error);
    throw error;
  }
  call.take(false, value);
  return value;
}

/** Stands for the default resolver, once that has read a property with work left in it. */
export function resolverOf(property: unknown): Resolver {
  if (typeof property !== 'function') return () => property;
  return (source, args, context, info) => property.call(source, args, context, info);
}

/** A plain property of an object already fetched is still delivered after the deadline. */
function needsWork({ site, source, info }: Call): boolean {
  if (!site.isPlain || info.path.prev === undefined) return true;
  return typeof (source as Record<string, unknown> | undefined)?.[info.fieldName] === 'function';
}

function invokeObserved(call: Call): unknown {
  let run: (() => unknown) | undefined;
  for (const { observer } of call.scope.events.listeners) {
    if (observer.withinField === undefined) continue;
    const next = run ?? (() => invoke(call));
    run = () => observer.withinField!(call, next);
  }
  return run === undefined ? invoke(call) : run();
}

function invoke(call: Call): unknown {
  const around = call.handlers?.around;
  return around?.length ? invokeAround(call, around, 0) : callResolver(call);
}

export function invokeAround(call: Call, around: readonly Around[], index: number): unknown {
  const { deadline, isAbandoned } = call.scope;
  // An asynchronous guard or hook may have outlasted the deadline, or the client.
  if (index > 0 && deadline?.hasPassed() && needsWork(call))
    throw deadline.errorFor(call.info, false);
  if (isAbandoned) throw call.scope.signal.reason;
  if (index === around.length) return callResolver(call);
  const received = call.args;
  let hasGoneOn = false;
  let value: unknown;
  try {
    value = around[index](call, (args) => {
      hasGoneOn = true;
      call.args = args ?? received;
      return invokeAround(call, around, index + 1);
    });
  } finally {
    if (!hasGoneOn) leaveUnread(call);
  }
  return normalise(call, value, false);
}

function callResolver(call: Call): unknown {
  const rescues = call.scope.pipeline.rescuers.length > 0;
  const { resolve } = call;
  let value: unknown;
  try {
    value = resolve(call.source, call.args, call.context, call.info);
  } catch (error) {
    if (!rescues) throw error;
    return rescue(call, error, call.site.listDepth);
  }
  return normalise(call, value, rescues);
}

/** Runs inside the call's frame, so that whatever it starts belongs to the call. */
export function normalise(call: Call, value: unknown, rescues: boolean): unknown {
  if (!isObjectLike(value)) return value;
  // A hook that runs afterwards is shown a list as an array, which a generator is not once it has been read.
  const isShown = call.site.listDepth > 0 && Boolean(call.handlers?.after.length);
  if (rescues || isShown || call.scope.scheduler?.placeholders !== undefined) {
    return unfold(call, value, call.site.listDepth, rescues);
  }
  return isThenable(value) ? adopt(value) : value;
}

/** The resolver will run late or never, and the property may hold a promise. */
function leaveUnread({ scope, source, info }: Call): void {
  discardOf(scope, info).addField(source, info.fieldName);
}
