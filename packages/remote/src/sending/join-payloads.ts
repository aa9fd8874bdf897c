import type { ExecutionResult } from '@graphql-tools/utils';
import type { GraphQLError } from 'graphql';
import { copy, getOwn } from '../json/values.ts';
import { applyPatch } from './apply-patch.ts';
import type { Path } from './reply.ts';

/** In graphql 17's format a patch has no path, but the id of one that was announced as pending. */
interface Patch extends ExecutionResult {
  readonly id?: string;
  readonly subPath?: Path;
}

interface Announcements {
  readonly pending?: readonly { readonly id: string; readonly path: Path }[];
  readonly completed?: readonly { readonly errors?: readonly GraphQLError[] }[];
}

/**
 * The result of a stream, whether its payloads are patches or each the result so far. It has
 * `hasNext` if the stream ended before its last payload.
 */
export async function joinPayloads(
  payloads: AsyncIterable<ExecutionResult>,
): Promise<ExecutionResult> {
  const paths = new Map<string | undefined, Path>();
  let result: ExecutionResult = {};
  let hasNext = false;

  function withPath({ id, ...patch }: Patch): ExecutionResult {
    const announced = paths.get(id);
    if (patch.path || announced === undefined) return patch;
    const path = [...announced, ...(patch.subPath ?? [])];
    if (patch.items) path.push((path.reduce<unknown>(getOwn, result.data) as unknown[]).length);
    return { ...patch, path };
  }

  for await (const received of payloads) {
    const { incremental, pending, completed, ...payload } = copy(received) as ExecutionResult &
      Announcements;
    const isWhole = payload.data !== undefined && !payload.path;
    // An executor reports a broken connection as a payload with nothing but errors.
    hasNext = payload.hasNext ?? (hasNext && !isWhole);
    if (isWhole) result = payload;
    else applyPatch(result, payload);
    for (const { id, path } of pending ?? []) paths.set(id, path);
    for (const patch of incremental ?? []) applyPatch(result, withPath(patch));
    for (const { errors } of completed ?? []) if (errors) applyPatch(result, { errors });
  }
  return { ...result, hasNext };
}
