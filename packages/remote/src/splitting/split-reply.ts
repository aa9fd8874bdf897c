import { getOwn, isRecord, setOwn, type Data } from '../json/values.ts';
import type { Branch, Merged, Use } from '../merging/merge-queries.ts';
import type { Load } from '../query/load.ts';
import { blameTheQuery, endsRetries, isRefusal } from '../sending/error-causes.ts';
import { pathOf, type Path, type Reply, type ReplyError } from '../sending/reply.ts';
import type { Unanswered } from '../sending/retry-in-groups.ts';
import { suspectsOf } from './suspects.ts';

/** An error that lies in a field of the merged document. */
interface Failure {
  readonly error: ReplyError;
  readonly path: Path;
  /** The deepest branch on its path, and how many segments lead to it. */
  readonly branch: Branch;
  readonly depth: number;
}

/** A place in the merged data that a failure further down turned to `null`. */
interface Loss {
  readonly branch: Branch;
  readonly place: Path;
  readonly failures: Failure[];
}

/** Gives each load its part of the reply, but for those that would have got something else alone. */
export function split(
  merged: Merged,
  { data, errors }: Reply,
  round: number,
  answer: (load: Load, reply: Reply) => void,
): Unanswered<Load> {
  const { root } = merged;
  const failures = errors.map((error) => locate(root, error));
  const general = errors.filter((_, index) => failures[index] === undefined);
  if (data == null && blameTheQuery(general)) return suspectsOf(merged, general);

  const errorsOf = errorsByLoad(root, errors, failures);
  const bystanders = new Set<Load>();
  const suspects = new Set<Load>();
  const isRefused = general.some(isRefusal);
  for (const loss of isRefused ? [] : lossesOf(root, data, failures)) {
    const refusal = loss.failures.find(({ error }) => endsRetries(error, round))?.error;
    for (const [use, owned] of sharesOf(loss)) {
      // Any of the failures may be the one that spread, and the first to happen hides the later.
      if (owned === loss.failures.length && use.inOrder) continue;
      if (refusal === undefined) (owned > 0 ? suspects : bystanders).add(use.load);
      else if (owned === 0) {
        const path = translate(use, loss.place, loss.place.length);
        errorsOf.get(use.load)!.push(relocated(refusal, path));
      }
    }
  }

  for (const use of root.uses) {
    const { load } = use;
    if (suspects.has(load)) bystanders.delete(load);
    else if (!bystanders.has(load)) {
      const own = errorsOf.get(load)!;
      if (!use.inOrder) own.sort((a, b) => comparePaths(use, a.path ?? [], b.path ?? []));
      answer(load, { data: project(use, data) as Reply['data'], errors: own });
    }
  }
  return { bystanders: [...bystanders], suspects: [...suspects] };
}

/** The caller's fields under the caller's keys. Leaves are never looked into. */
function project(use: Use, value: unknown): unknown {
  if (use.children === undefined) return value;
  if (Array.isArray(value)) return value.map((item) => project(use, item));
  if (!isRecord(value)) return value;
  const own: Data = {};
  for (const child of use.children) {
    const inner = getOwn(value, child.branch.alias);
    if (inner !== undefined) setOwn(own, child.key, project(child, inner));
  }
  return own;
}

function locate(root: Branch, error: ReplyError): Failure | undefined {
  const path = pathOf(error);
  if (path === undefined) return undefined;
  const { branch, depth } = descend(root, path, path.length);
  return branch === root ? undefined : { error, path, branch, depth };
}

function descend(root: Branch, path: Path, length: number): { branch: Branch; depth: number } {
  let branch = root;
  let depth = 0;
  for (; depth < length; depth++) {
    const segment = path[depth];
    const next = typeof segment === 'string' ? branch.child(segment) : branch;
    if (next === undefined) break;
    branch = next;
  }
  return { branch, depth };
}

function errorsByLoad(
  root: Branch,
  errors: readonly ReplyError[],
  failures: readonly (Failure | undefined)[],
): Map<Load, ReplyError[]> {
  const errorsOf = new Map(root.uses.map(({ load }) => [load, [] as ReplyError[]]));
  errors.forEach((error, index) => {
    const failure = failures[index];
    for (const use of (failure?.branch ?? root).uses) {
      const path = failure && translate(use, failure.path, failure.depth);
      errorsOf.get(use.load)!.push(relocated(error, path));
    }
  });
  return errorsOf;
}

function relocated({ message, extensions, originalError }: ReplyError, path?: Path): ReplyError {
  return { message, extensions, originalError, path };
}

/** Replaces the aliases in the first `depth` segments, which lead to `use`, by the caller's keys. */
function translate(use: Use, path: Path, depth: number): Path {
  const own = [...path];
  for (let at = depth - 1; at >= 0; at--) {
    if (typeof own[at] !== 'string') continue;
    own[at] = use.key;
    use = use.parent!;
  }
  return own;
}

/** In the order of the caller's own query, so that its first error does not depend on the others. */
function comparePaths(use: Use, a: Path, b: Path): number {
  for (let at = 0; at < a.length && at < b.length; at++) {
    const [left, right] = [a[at], b[at]];
    if (typeof left === 'number' && typeof right === 'number') {
      if (left !== right) return left - right;
      continue;
    }
    const children = use.children ?? [];
    const index = children.findIndex(({ key }) => key === left);
    if (left !== right || index < 0) return index - children.findIndex(({ key }) => key === right);
    use = children[index];
  }
  return a.length - b.length;
}

function lossesOf(
  root: Branch,
  data: unknown,
  failures: readonly (Failure | undefined)[],
): Iterable<Loss> {
  const losses = new Map<string, Loss>();
  for (const failure of failures) {
    if (failure === undefined) continue;
    const { path } = failure;
    let length = 0;
    for (let value = data; value != null && length < path.length; length++) {
      value = getOwn(value, path[length]);
    }
    const { branch } = descend(root, path, length);
    // Within the failed field itself, all who share it fare alike.
    if (branch === failure.branch) continue;
    const place = path.slice(0, length);
    const id = place.join('.');
    if (!losses.has(id)) losses.set(id, { branch, place, failures: [] });
    losses.get(id)!.failures.push(failure);
  }
  return losses.values();
}

/** For each use of the lost place, how many of its failures lie in that use's own selection. */
function sharesOf(loss: Loss): Map<Use, number> {
  const shares = new Map(loss.branch.uses.map((use) => [use, 0]));
  for (const { branch } of loss.failures) {
    const owners = new Set<Use>();
    for (let use of branch.uses) {
      while (use.branch !== loss.branch) use = use.parent!;
      owners.add(use);
    }
    for (const owner of owners) shares.set(owner, shares.get(owner)! + 1);
  }
  return shares;
}
