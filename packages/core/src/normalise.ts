import type { FieldCall } from './field-call.ts';
import { adopt, ignore, isThenable } from '@sluice/executor';

/** Calls the user's resolver. The result is a plain value or a native promise. */
export function callResolver(call: FieldCall): unknown {
  const rescues = call.scope.run!.pipeline.rescuers.length > 0;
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

/** Runs inside the field's frame, so that whatever it starts belongs to the field. */
export function normalise(call: FieldCall, value: unknown, rescues: boolean): unknown {
  if (rescues || call.scope.loading?.hasLazyClasses) {
    return unfold(call, value, call.site.listDepth, rescues);
  }
  return isThenable(value) ? adopt(value) : value;
}

/** The same for one item of a list that arrives item by item. */
export function normaliseItem(call: FieldCall, item: unknown): unknown {
  return unfold(call, item, call.site.listDepth - 1, call.scope.run!.pipeline.rescuers.length > 0);
}

/** Forces lazy classes and rescues errors, through promises and lists. */
function unfold(call: FieldCall, value: unknown, depth: number, rescues: boolean): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const pending = call.scope.loading?.force(value) ?? (isThenable(value) && adopt(value));
  if (pending) {
    return pending.then(
      (arrived) => unfold(call, arrived, depth, rescues),
      rescues ? (error) => rescue(call, error, depth) : undefined,
    );
  }
  if (value instanceof Error) return rescues ? rescueReturned(call, value, depth) : value;
  if (depth === 0 || !(Symbol.iterator in value)) return value;
  let items: unknown[];
  try {
    items = Array.isArray(value) ? value : Array.from(value as Iterable<unknown>);
  } catch (error) {
    if (!rescues) throw error;
    return rescue(call, error, depth);
  }
  return Array.from(items, (item) => {
    const unfolded = unfold(call, item, depth - 1, rescues);
    // The list may never reach the executor, as when a hook replaces it.
    if (unfolded instanceof Promise) unfolded.catch(ignore);
    return unfolded;
  });
}

/** An error that was returned is returned again, as in a list it must fail only its own item. */
function rescueReturned(call: FieldCall, error: Error, depth: number): unknown {
  try {
    return rescue(call, error, depth);
  } catch (thrown) {
    return thrown instanceof Error ? thrown : Promise.reject(thrown);
  }
}

/** Each rescuer sees what the one before it threw. */
export function rescue(call: FieldCall, error: unknown, depth: number): unknown {
  if (isFromDeadline(call, error)) throw error;
  let current = error;
  for (const rescuer of call.scope.run!.pipeline.rescuers) {
    try {
      return unfold(call, rescuer.rescue!(current, call), depth, false);
    } catch (thrown) {
      current = thrown;
    }
  }
  throw current;
}

/** Node's own functions reject with an `AbortError` whose cause is the signal's reason. */
function isFromDeadline({ scope }: FieldCall, error: unknown): boolean {
  if (!scope.timedOut) return false;
  const { reason } = scope.signal;
  return error === reason || (error as Error | undefined)?.cause === reason;
}
