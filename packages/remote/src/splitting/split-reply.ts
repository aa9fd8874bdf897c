import { getOwn, isRecord, setOwn, type Data } from '../json/values.ts';
import type { CallerField, MergedField, MergedQuery } from '../merging/merge-queries.ts';
import type { Load } from '../query/load.ts';
import { endsRetries, isQueryAtFault, isRefusal } from '../sending/error-causes.ts';
import { pathOf, type Path, type Reply, type ReplyError } from '../sending/reply.ts';
import type { Unanswered } from '../sending/retry-in-groups.ts';
import { suspectsOf } from './suspects.ts';

/** An error that lies in a field of the merged document. */
interface FieldFailure {
  readonly error: ReplyError;
  readonly path: Path;
  /** The deepest merged field on its path, and how many segments lead to it. */
  readonly mergedField: MergedField;
  readonly depth: number;
}

/** A place in the merged data that a failure further down turned to `null`. */
interface NullBubble {
  readonly mergedField: MergedField;
  readonly place: Path;
  readonly failures: FieldFailure[];
}

/** Gives each load its part of the reply, but for those that would have got something else alone. */
export function splitReply(
  merged: MergedQuery,
  { data, errors }: Reply,
  round: number,
  answer: (load: Load, reply: Reply) => void,
): Unanswered<Load> {
  const { root } = merged;
  const failures = errors.map((error) => locate(root, error));
  const general = errors.filter((_, index) => failures[index] === undefined);
  // A path that leaves the document, as to an argument, does not tell whose selection is invalid.
  const unowned = errors.filter((_, index) => {
    const failure = failures[index];
    return failure === undefined || failure.depth < failure.path.length;
  });
  if (data == null && isQueryAtFault(unowned)) return suspectsOf(merged, unowned);

  const errorsOf = errorsByLoad(root, errors, failures);
  const bystanders = new Set<Load>();
  const suspects = new Set<Load>();
  const isRefused = general.some(isRefusal);
  for (const bubble of isRefused ? [] : nullBubblesOf(root, data, failures)) {
    const refusal = bubble.failures.find(({ error }) => endsRetries(error, round))?.error;
    for (const [caller, owned] of sharesOf(bubble)) {
      // Any of the failures may be the one that spread, and the first to happen hides the later.
      if (owned === bubble.failures.length && caller.inOrder) continue;
      if (refusal === undefined) (owned > 0 ? suspects : bystanders).add(caller.load);
      else if (owned === 0) {
        const path = toCallerPath(caller, bubble.place, bubble.place.length);
        errorsOf.get(caller.load)!.push(relocated(refusal, path));
      }
    }
  }

  for (const caller of root.callers) {
    const { load } = caller;
    if (suspects.has(load)) bystanders.delete(load);
    else if (!bystanders.has(load)) {
      const own = errorsOf.get(load)!;
      if (!caller.inOrder) own.sort((a, b) => comparePaths(caller, a.path ?? [], b.path ?? []));
      answer(load, { data: project(caller, data) as Reply['data'], errors: own });
    }
  }
  return { bystanders: [...bystanders], suspects: [...suspects] };
}

/** The caller's fields under the caller's keys. Leaves are never looked into. */
function project(caller: CallerField, value: unknown): unknown {
  if (caller.children === undefined) return value;
  if (Array.isArray(value)) return value.map((item) => project(caller, item));
  if (!isRecord(value)) return value;
  const own: Data = {};
  for (const child of caller.children) {
    const inner = getOwn(value, child.mergedField.alias);
    if (inner !== undefined) setOwn(own, child.key, project(child, inner));
  }
  return own;
}

function locate(root: MergedField, error: ReplyError): FieldFailure | undefined {
  const path = pathOf(error);
  if (path === undefined) return undefined;
  const { mergedField, depth } = descend(root, path, path.length);
  return mergedField === root ? undefined : { error, path, mergedField, depth };
}

function descend(
  root: MergedField,
  path: Path,
  length: number,
): { mergedField: MergedField; depth: number } {
  let mergedField = root;
  let depth = 0;
  for (; depth < length; depth++) {
    const segment = path[depth];
    const next = typeof segment === 'string' ? mergedField.child(segment) : mergedField;
    if (next === undefined) break;
    mergedField = next;
  }
  return { mergedField, depth };
}

function errorsByLoad(
  root: MergedField,
  errors: readonly ReplyError[],
  failures: readonly (FieldFailure | undefined)[],
): Map<Load, ReplyError[]> {
  const errorsOf = new Map(root.callers.map(({ load }) => [load, [] as ReplyError[]]));
  errors.forEach((error, index) => {
    const failure = failures[index];
    for (const caller of (failure?.mergedField ?? root).callers) {
      const path = failure && toCallerPath(caller, failure.path, failure.depth);
      errorsOf.get(caller.load)!.push(relocated(error, path));
    }
  });
  return errorsOf;
}

function relocated({ message, extensions, originalError }: ReplyError, path?: Path): ReplyError {
  return { message, extensions, originalError, path };
}

/** Replaces the aliases in the first `depth` segments, which lead to `caller`, by the caller's keys. */
function toCallerPath(caller: CallerField, path: Path, depth: number): Path {
  const own = [...path];
  for (let at = depth - 1; at >= 0; at--) {
    if (typeof own[at] !== 'string') continue;
    own[at] = caller.key;
    caller = caller.parent!;
  }
  return own;
}

/** In the order of the caller's own query, so that its first error does not depend on the others. */
function comparePaths(caller: CallerField, a: Path, b: Path): number {
  for (let at = 0; at < a.length && at < b.length; at++) {
    const [left, right] = [a[at], b[at]];
    if (typeof left === 'number' && typeof right === 'number') {
      if (left !== right) return left - right;
      continue;
    }
    const children = caller.children ?? [];
    const index = children.findIndex(({ key }) => key === left);
    if (left !== right || index < 0) return index - children.findIndex(({ key }) => key === right);
    caller = children[index];
  }
  return a.length - b.length;
}

function nullBubblesOf(
  root: MergedField,
  data: unknown,
  failures: readonly (FieldFailure | undefined)[],
): Iterable<NullBubble> {
  const bubbles = new Map<string, NullBubble>();
  for (const failure of failures) {
    if (failure === undefined) continue;
    const { path } = failure;
    let length = 0;
    for (let value = data; value != null && length < path.length; length++) {
      value = getOwn(value, path[length]);
    }
    const { mergedField } = descend(root, path, length);
    // Within the failed field itself, all who share it fare alike.
    if (mergedField === failure.mergedField) continue;
    const place = path.slice(0, length);
    const id = place.join('.');
    if (!bubbles.has(id)) bubbles.set(id, { mergedField, place, failures: [] });
    bubbles.get(id)!.failures.push(failure);
  }
  return bubbles.values();
}

/** For each caller of the lost place, how many of its failures lie in that caller's own selection. */
function sharesOf(bubble: NullBubble): Map<CallerField, number> {
  const shares = new Map(bubble.mergedField.callers.map((caller) => [caller, 0]));
  for (const { mergedField } of bubble.failures) {
    const owners = new Set<CallerField>();
    for (let caller of mergedField.callers) {
      while (caller.mergedField !== bubble.mergedField) caller = caller.parent!;
      owners.add(caller);
    }
    for (const owner of owners) shares.set(owner, shares.get(owner)! + 1);
  }
  return shares;
}
