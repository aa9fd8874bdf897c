import type { GraphQLResolveInfo } from 'graphql';
import { arrive, awaitArrival, endCall } from './arrival.ts';
import { now } from './clock.ts';
import { watchForFailure } from './dropped-items.ts';
import { reportError } from './errors.ts';
import type { Around, Preloaded } from './extension.ts';
import { FieldCall } from './field-call.ts';
import { frames } from './frame.ts';
import { callResolver, normalise } from './normalise.ts';
import type { Scope } from './scope.ts';
import type { FieldSite, Resolver } from './site.ts';

/** The path of every wrapped field: timeout, guards, hooks, the resolver. */
export function resolveField(
  scope: Scope,
  site: FieldSite,
  resolve: Resolver,
  source: unknown,
  args: Record<string, unknown>,
  context: unknown,
  info: GraphQLResolveInfo,
): unknown {
  const handlers = scope.run!.pipeline.handlersOf(site);
  const preloaded =
    site.loadsAhead && !handlers?.around.length
      ? scope.loading?.claim(site, source, info)
      : undefined;
  if (preloaded === undefined) {
    const call = new FieldCall(scope, site, handlers, resolve, source, args, context, info);
    return runCall(call, 0, true);
  }
  if (preloaded.ready && handlers === undefined && scope.fieldListeners === undefined) {
    return preloaded.value;
  }
  const call = new FieldCall(scope, site, handlers, resolve, source, args, context, info);
  return runPreloaded(call, preloaded);
}

/** The call is dated to when its key was asked for, so the wait is charged to this field. */
function runPreloaded(call: FieldCall, preloaded: Preloaded): unknown {
  const { requestedAt, arrivedAt, ready, value } = preloaded;
  if (isTimed(call)) call.waitMs = (ready ? arrivedAt : now()) - requestedAt;
  if (!ready) {
    call.resolve = () => preloaded.handOver(call);
    return runCall(call, requestedAt, false);
  }
  startCall(call, requestedAt);
  endCall(call, false, value, arrivedAt);
  return value;
}

/** `startsWork` is false when the value only has to be handed over, which a deadline allows. */
export function runCall(call: FieldCall, startedAt: number, startsWork: boolean): unknown {
  const { scope } = call;
  startCall(call, startedAt);
  let value: unknown;
  try {
    if (startsWork && isTooLate(call)) {
      value = call.refuse(scope.deadline!.errorFor(call));
    } else {
      if (call.isRootMutation) scope.loading?.dropCaches();
      value = frames.run(call, scope.fieldListeners === undefined ? invoke : invokeObserved, call);
    }
  } catch (error) {
    watchForFailure(scope, call.site, call.info, null);
    endCall(call, true, error);
    throw error;
  }
  return value instanceof Promise ? awaitArrival(call, value) : arrive(call, value);
}

function isTimed({ scope, handlers }: FieldCall): boolean {
  return scope.fieldListeners !== undefined || (handlers?.after.length ?? 0) > 0;
}

function startCall(call: FieldCall, startedAt: number): void {
  if (!isTimed(call)) return;
  call.startedAt = startedAt || now();
  const listeners = call.scope.fieldListeners;
  if (listeners === undefined) return;
  for (const { observer, onError } of listeners) {
    try {
      observer.fieldStart?.(call);
    } catch (error) {
      reportError(onError, error);
    }
  }
}

/** A plain property of an object already fetched is still delivered after the deadline. */
function isTooLate({ scope, site, source, info }: FieldCall): boolean {
  if (scope.deadline === undefined || !scope.deadline.hasPassed()) return false;
  if (!site.isPlain || info.path.prev === undefined) return true;
  return typeof (source as Record<string, unknown> | undefined)?.[info.fieldName] === 'function';
}

function invokeObserved(call: FieldCall): unknown {
  let run: (() => unknown) | undefined;
  for (const { observer } of call.scope.fieldListeners!) {
    if (observer.withinField === undefined) continue;
    const next = run ?? (() => invoke(call));
    run = () => observer.withinField!(call, next);
  }
  return run === undefined ? invoke(call) : run();
}

function invoke(call: FieldCall): unknown {
  const around = call.handlers?.around;
  return around?.length ? invokeAround(call, around, 0) : callResolver(call);
}

export function invokeAround(call: FieldCall, around: readonly Around[], index: number): unknown {
  // An asynchronous guard or hook may have outlasted the deadline.
  if (index > 0 && isTooLate(call)) return call.refuse(call.scope.deadline!.errorFor(call));
  if (index === around.length) return callResolver(call);
  const received = call.args;
  const value = around[index](call, (args) => {
    call.args = args ?? received;
    return invokeAround(call, around, index + 1);
  });
  return normalise(call, value, false);
}
