import { adopt, ignore, isObjectLike, isThenable } from '@sluice/executor';
import { DEADLINE, PLACEHOLDERS } from '../extension/services.ts';
import { readItems } from './bound-lists.ts';
import type { Call } from './call.ts';
import type { Runner } from './runner.ts';

/** Calls the user's resolver. The result is a plain value or a native promise. */
export function callResolver(call: Call): unknown {
  const rescues = hasRescuers(call);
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
export function normalise(call: Call, value: unknown, rescues: boolean): unknown {
  if (!isObjectLike(value)) return value;
  if (rescues || call.scope.get(PLACEHOLDERS) !== undefined) {
    return unfold(call, value, call.site.listDepth, rescues);
  }
  return isThenable(value) ? adopt(value) : value;
}

/** The same for one item of a list that arrives item by item. */
export function normaliseItem(call: Call, item: unknown): unknown {
  return unfold(call, item, call.site.listDepth - 1, hasRescuers(call));
}

/** Whether a value, `depth` lists deep, holds nothing to call, await or rescue. */
export function isFinal(runner: Runner, value: unknown, depth: number): boolean {
  if (!isObjectLike(value)) return true;
  if (typeof value === 'function' || isThenable(value) || value instanceof Error) return false;
  if (runner.scope.get(PLACEHOLDERS)?.includes(value)) return false;
  if (depth === 0) return true;
  if (!Array.isArray(value)) return false;
  for (const item of value) if (!isFinal(runner, item, depth - 1)) return false;
  return true;
}

function hasRescuers({ runner }: Call): boolean {
  return runner.setup.pipeline.rescuers.length > 0;
}

/** Resolves placeholders and rescues errors, through promises and lists. */
function unfold(call: Call, value: unknown, depth: number, rescues: boolean): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const placeholders = call.scope.get(PLACEHOLDERS);
  const pending = placeholders?.includes(value)
    ? placeholders.resolve(value)
    : isThenable(value) && adopt(value);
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
    items = Array.isArray(value) ? value : readItems(call.scope, value);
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
function rescueReturned(call: Call, error: Error, depth: number): unknown {
  try {
    return rescue(call, error, depth);
  } catch (thrown) {
    return thrown instanceof Error ? thrown : Promise.reject(thrown);
  }
}

/** Each rescuer sees what the one before it threw. */
export function rescue(call: Call, error: unknown, depth: number): unknown {
  if (isFromDeadline(call, error)) throw error;
  let current = error;
  for (const rescuer of call.runner.setup.pipeline.rescuers) {
    try {
      return unfold(call, rescuer.rescue!(current, call), depth, false);
    } catch (thrown) {
      current = thrown;
    }
  }
  throw current;
}

/** Node's own functions reject with an `AbortError` whose cause is the signal's reason. */
function isFromDeadline({ scope }: Call, error: unknown): boolean {
  if (!scope.get(DEADLINE)?.hasExpired) return false;
  const { reason } = scope.signal;
  return error === reason || (error as Error | undefined)?.cause === reason;
}
