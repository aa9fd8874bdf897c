import type { ExecutionResult } from '@graphql-tools/utils';
import type { GraphQLError } from 'graphql';
import { copy, getOwn } from '../json/values.ts';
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
  // Loaded here, as it takes longer to load than all of this library.
  const { mergeIncrementalResult } = await import('@graphql-tools/utils');
  const paths = new Map<string | undefined, Path>();
  let result: ExecutionResult = {};
  let hasNext = false;
  const merge = (patch: ExecutionResult): void =>
    mergeIncrementalResult({ incrementalResult: patch, executionResult: result });

  // The id is dropped, since graphql-tools 13 would look it up and 12 knows only paths.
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
    else merge(payload);
    for (const { id, path } of pending ?? []) paths.set(id, path);
    for (const patch of incremental ?? []) merge(withPath(patch));
    for (const { errors } of completed ?? []) if (errors) merge({ errors });
  }
  return { ...result, hasNext };
}
