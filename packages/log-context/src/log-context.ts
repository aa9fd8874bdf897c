import { currentFrame } from '@sluice/core';
import { responsePathAsArray } from 'graphql';
import { logStateOf } from './log-state.ts';
import { sharedLoaderOf, whereaboutsOf } from './whereabouts.ts';

/** A key that does not apply is left out. */
export interface LogContext {
  /** The operation's name. */
  operation?: string;
  operationType?: 'query' | 'mutation' | 'subscription';
  /** `Type.field`. In a batch, every field that waits for it, sorted and joined by commas. */
  field?: string;
  /** The field's place in the response, as in `rentals.0.owner`. */
  path?: string;
  /** The loader whose `fetch` is running. */
  loader?: string;
  requestId?: string;
  clientName?: string;
  clientVersion?: string;
  traceId?: string;
  spanId?: string;
  [tag: string]: unknown;
}

/**
 * Says what is running, in a fresh object. It is empty outside an operation under `useLogContext`.
 * The client chooses the name and the headers, which are cut to 128 characters, so base no access
 * on them. A library that queues callbacks may run them in another request's context: wrap those in
 * `AsyncResource.bind`.
 */
export function logContext(): LogContext {
  const frame = currentFrame();
  const state = logStateOf(frame?.scope);
  const shared = sharedLoaderOf(frame);
  if (shared !== undefined) return { loader: shared };
  if (frame === undefined || state === undefined) return {};
  const { operation, field, loader } = whereaboutsOf(frame, state);
  const { requestId, clientName, clientVersion } = state.request;
  const span = state.spanIn(frame.scope);
  const all: LogContext = {
    operation,
    operationType: state.operation.type,
    field,
    path: frame.kind === 'field' ? responsePathAsArray(frame.info.path).join('.') : undefined,
    loader,
    requestId,
    clientName,
    clientVersion,
    traceId: span?.traceId,
    spanId: span?.spanId,
    ...state.tags,
  };
  const applying: LogContext = {};
  for (const key of Object.keys(all)) if (all[key] !== undefined) applying[key] = all[key];
  return applying;
}
