import {
  ACTIVE_SPAN,
  assertOption,
  callSafely,
  clientOf,
  headerText,
  is,
  parseTraceparent,
  stateKey,
  valueFor,
  type ErrorListener,
  type Operation,
  type PerOperation,
  type Scope,
  type SpanIds,
} from '@sluice/core';
import type { RequestIds } from './request-ids.ts';

export type Tags = Readonly<Record<string, unknown>>;

interface Settings {
  readonly tags: PerOperation<Tags | undefined, never>;
  readonly onError: ErrorListener | undefined;
  readonly requestIds: RequestIds;
}

interface RequestFacts {
  readonly requestId: string;
  readonly clientName: string | undefined;
  readonly clientVersion: string | undefined;
  /** The span that the `traceparent` header names. */
  readonly callerSpan: SpanIds | undefined;
}

// The client chooses the name, and it is repeated in every line and statement.
const MAX_OPERATION_NAME = 128;

/** What holds for a whole operation, its subscription events included. Computed on first use. */
export class LogState {
  readonly operation: Operation;
  private readonly settings: Settings;
  private knownRequest: RequestFacts | undefined = undefined;
  private knownTags: Tags | undefined = undefined;

  constructor(operation: Operation, settings: Settings) {
    this.operation = operation;
    this.settings = settings;
  }

  get operationName(): string | undefined {
    return this.operation.name?.slice(0, MAX_OPERATION_NAME);
  }

  get request(): RequestFacts {
    if (this.knownRequest !== undefined) return this.knownRequest;
    const { operation } = this;
    const client = clientOf(operation);
    return (this.knownRequest = {
      requestId: this.settings.requestIds.idOf(operation),
      clientName: client.name,
      clientVersion: client.version,
      callerSpan: parseTraceparent(headerText(operation, 'traceparent')),
    });
  }

  get tags(): Tags {
    if (this.knownTags !== undefined) return this.knownTags;
    // Set first: the user's function or `onError` may log, and so come back here.
    this.knownTags = {};
    callSafely(this.settings.onError, () => {
      const tags = valueFor(this.settings.tags, this.operation) ?? {};
      assertOption('useLogContext', 'tags', tags, is.object);
      this.knownTags = { ...tags };
    });
    return this.knownTags;
  }

  /** The span that is active for the caller, or else the one that the client sent. */
  spanIn(scope: Scope): SpanIds | undefined {
    const active = scope.get(ACTIVE_SPAN)?.() ?? scope.parent?.get(ACTIVE_SPAN)?.();
    return active ?? this.request.callerSpan;
  }
}

export const LOG_STATE = stateKey<LogState>('log state');

export function logStateOf(scope: Scope | undefined): LogState | undefined {
  return scope?.get(LOG_STATE);
}
