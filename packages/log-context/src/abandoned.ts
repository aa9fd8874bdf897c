import type { Frame, Scope } from '@sluice/core';

/** Whether all who wanted the frame's work are queries, or events of subscriptions, that have ended. */
export function isAbandoned(frame: Frame): boolean {
  if (frame.kind !== 'batch') return isEndedQuery(frame.scope);
  const scopes = frame.sharers ?? frame.scopes;
  if (scopes.length === 0 || !scopes.every(isEndedQuery)) return false;
  // Another operation of the HTTP request may have joined the batch since it went out.
  return frame.sharers !== undefined || frame.waiters.every(({ scope }) => isEndedQuery(scope));
}

function isEndedQuery(scope: Scope): boolean {
  if (!scope.ended && !scope.isAbandoned) return false;
  const type = scope.operation?.type;
  // A subscription's own scope is left out, as its source may clean up after the stream has closed.
  return type === 'query' || (type === 'subscription' && !scope.isSubscription);
}
