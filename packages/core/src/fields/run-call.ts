import type { Around } from '../extension/extension.ts';
import { DEADLINE, SCHEDULER } from '../extension/services.ts';
import type { FrameEntry } from '../scope/frame-entry.ts';
import { frames, RUNNING_CALL } from '../scope/frame.ts';
import type { FieldSite } from '../scope/site.ts';
import { arrive, awaitArrival, fail } from './arrival.ts';
import { callResolver, normalise } from './call-resolver.ts';
import type { Call } from './call.ts';
import { discardOf } from './dropped.ts';
import type { Runner } from './runner.ts';

/** The path of every call: the deadline, guards, hooks, the resolver. */
export function runCall(call: Call, startedAt: number, entry?: FrameEntry): unknown {
  call.start(startedAt);
  if (isTooLate(call)) {
    leaveUnread(call);
    fail(call, call.scope.get(DEADLINE)!.errorFor(call));
  }
  if (call.isRootMutation) call.scope.get(SCHEDULER)?.invalidate();
  return finishCall(call, entry);
}

/** The rest of that path. A value that is already there takes only this, so it outlives the deadline. */
export function finishCall(call: Call, entry?: FrameEntry): unknown {
  let value: unknown;
  try {
    value = enter(call, entry);
  } catch (error) {
    fail(call, error);
  }
  return value instanceof Promise ? awaitArrival(call, value) : arrive(call, value);
}

/**
 * An async context costs more than most resolvers do. So a field whose calls have all returned at
 * once goes without, unless somebody needs to tell them apart.
 */
export function needsFrame(runner: Runner, site: FieldSite): boolean {
  return site.probation !== 0 || runner.framesEveryCall;
}

/** Makes the call the current frame. */
function enter(call: Call, entry: FrameEntry | undefined): unknown {
  const { runner, site, scope } = call;
  if (needsFrame(runner, site) || frames.getStore() !== scope) {
    const run = runner.events.hearsFields ? invokeObserved : invoke;
    const value = entry === undefined ? frames.run(call, run, call) : entry.run(call, run);
    if (site.probation > 0 && (!(value instanceof Promise) || value === call.awaited))
      site.probation--;
    return value;
  }
  const outer = scope.get(RUNNING_CALL);
  scope.set(RUNNING_CALL, call);
  try {
    return invoke(call);
  } finally {
    scope.set(RUNNING_CALL, outer);
  }
}

/** A plain property of an object already fetched is still delivered after the deadline. */
function isTooLate({ scope, site, source, info }: Call): boolean {
  if (!scope.get(DEADLINE)?.hasPassed()) return false;
  if (!site.isPlain || info.path.prev === undefined) return true;
  return typeof (source as Record<string, unknown> | undefined)?.[info.fieldName] === 'function';
}

function invokeObserved(call: Call): unknown {
  let run: (() => unknown) | undefined;
  for (const { observer } of call.runner.events.listeners) {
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
  // An asynchronous guard or hook may have outlasted the deadline.
  if (index > 0 && isTooLate(call)) throw call.scope.get(DEADLINE)!.errorFor(call);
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

/** The resolver will run late or never. */
function leaveUnread({ scope, source, info }: Call): void {
  discardOf(scope, info).addField(source, info.fieldName);
}
