import { setMaxListeners } from 'node:events';
import type { ExecutionResult, Executor } from '@graphql-tools/utils';
import { isAsyncIterable } from '@sluice/core';
import type { FetchOptions } from '@sluice/loaders';
import type { DocumentNode, OperationTypeNode } from 'graphql';
import { getOwn, isRecord, type Data } from '../json/values.ts';
import type { Load } from '../query/load.ts';
import { withStandardPaths } from './error-paths.ts';
import { joinPayloads } from './join-payloads.ts';
import type { Reply, ReplyError } from './reply.ts';

interface Request {
  readonly document: DocumentNode;
  readonly variables: Data;
  readonly operationType: OperationTypeNode;
  readonly operationName: string | undefined;
}

export type Send = (request: Request) => Promise<Reply>;

export function requestOf({ prepared: { document, operation }, variables }: Load): Request {
  const operationName = operation.name?.value;
  return { document, variables, operationType: operation.operation, operationName };
}

/** Sends the requests of one batch. It rejects unless a GraphQL response comes back. */
export function createSender(
  owner: string,
  executor: Executor,
  { context, signal }: FetchOptions<unknown>,
): Send {
  // Each request listens to it, and Node warns from the eleventh on.
  setMaxListeners(0, signal);
  return async (request) => {
    signal.throwIfAborted();
    let result: unknown;
    try {
      result = await executor({ ...request, context: context as Data, signal });
      if (isAsyncIterable(result))
        result = await joinPayloads(result as AsyncIterable<ExecutionResult>);
    } catch (cause) {
      signal.throwIfAborted();
      throw failed(owner, cause);
    }
    if (getOwn(result, 'hasNext') === true) {
      signal.throwIfAborted();
      throw cutShort(owner, (result as ExecutionResult).errors?.at(-1));
    }
    const reply = replyOf(owner, result);
    const failure = reply.data == null ? reply.errors.find(isTransportFailure) : undefined;
    if (failure === undefined) return withStandardPaths(reply, request.document);
    signal.throwIfAborted();
    if (failure.extensions?.code !== 'RESPONSE_VALIDATION_FAILED') throw failed(owner, failure);
    throw noResponse(owner, failure, getOwn(failure.extensions.response, 'status'));
  };
}

function replyOf(owner: string, result: unknown): Reply {
  if (!isRecord(result)) throw noResponse(owner);
  const { data } = result;
  const errors = result.errors ?? [];
  const isResponse =
    Array.isArray(errors) &&
    errors.every((error) => typeof error?.message === 'string') &&
    (data == null ? errors.length > 0 : isRecord(data));
  if (!isResponse) throw noResponse(owner);
  return { data: data as Reply['data'], errors };
}

/** `buildHTTPExecutor` does not reject. It words its own failures as if they were the remote's. */
function isTransportFailure({ path, extensions, originalError }: ReplyError): boolean {
  if (path != null) return false;
  const code = extensions?.code;
  if (code === 'SUBREQUEST_HTTP_ERROR' || code === 'RESPONSE_VALIDATION_FAILED') return true;
  const name = (originalError as Error | undefined)?.name;
  if (name === 'AbortError' || name === 'TimeoutError') return true;
  return name !== undefined && extensions?.request !== undefined;
}

function failed(owner: string, cause: unknown): Error {
  const reason = isRecord(cause) && typeof cause.message === 'string' ? `: ${cause.message}` : '.';
  return new Error(`${owner} failed${reason}`, { cause });
}

function cutShort(owner: string, cause: unknown): Error {
  const message = `${owner} ended its response before the last part.`;
  return new Error(message, cause === undefined ? undefined : { cause });
}

function noResponse(owner: string, cause?: unknown, status?: unknown): Error {
  const detail = typeof status === 'number' ? ` (HTTP ${status})` : '';
  const message = `${owner} sent a reply that is not a GraphQL response${detail}.`;
  return new Error(message, cause === undefined ? undefined : { cause });
}
