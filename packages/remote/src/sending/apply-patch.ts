import type { ExecutionResult } from '@graphql-tools/utils';
import { getOwn, isRecord, setOwn, type Data } from '../json/values.ts';
import type { Path } from './reply.ts';

/** Adds a part from `@defer` or `@stream` to the result so far. It changes and keeps both. */
export function applyPatch(result: ExecutionResult, patch: ExecutionResult): void {
  const path = ['data', ...(patch.path ?? [])];
  for (const [at, item] of (patch.items ?? []).entries()) {
    mergeAt(result, [...path.slice(0, -1), Number(path.at(-1)) + at], item);
  }
  if (patch.data) mergeAt(result, path, patch.data);
  if (patch.errors) result.errors = [...(result.errors ?? []), ...patch.errors];
}

function mergeAt(known: unknown, [key, ...rest]: Path, value: unknown): unknown {
  if (key === undefined) return merge(known, value);
  const parent = (known ?? (typeof key === 'number' ? [] : {})) as Data;
  setOwn(parent, String(key), mergeAt(getOwn(parent, key), rest, value));
  return parent;
}

/** Two fragments may select in the same object, or in the items of the same list. */
function merge(known: unknown, value: unknown): unknown {
  const areLists = Array.isArray(known) && Array.isArray(value);
  if (!areLists && !(isRecord(known) && isRecord(value))) return value;
  for (const [key, inner] of Object.entries(value as Data)) mergeAt(known, [key], inner);
  return known;
}
