import {
  currentFrame,
  eventsOf,
  type Frame,
  type ObservedCall,
  type Reporter,
  type Scope,
} from '@sluice/core';

/** A batch that operations share works for each of them. */
function scopesOf(frame: Frame): readonly Scope[] {
  return frame.kind === 'batch' ? frame.scopes : [frame.scope];
}

function hearsBackendCalls(scope: Scope): boolean {
  return eventsOf(scope).hearsBackendCalls;
}

/** What is running, if anybody would hear of its backend calls. */
export function heardFrame(): Frame | undefined {
  const running = currentFrame();
  // What a fetch sends for several operations could show one of them another's keys.
  const frame = (running?.kind === 'batch' && running.onlyPart) || running;
  return frame !== undefined && scopesOf(frame).some(hearsBackendCalls) ? frame : undefined;
}

export function reportBackendCall(label: string, frame: Frame, reporter: Reporter): void {
  for (const scope of scopesOf(frame)) eventsOf(scope).emit('backendCall', label, frame, reporter);
}

/**
 * Timers and sockets keep the async context of whoever started them. So what is sent after a field
 * or a batch has ended, such as a log shipper's buffer, is not its work.
 */
export function reportObservedBackendCall(observed: ObservedCall): void {
  const { frame } = observed;
  if (frame.kind === 'batch' ? frame.endedAt > 0 : frame.kind === 'field' && frame.ended) return;
  for (const scope of scopesOf(frame)) {
    if (!scope.ended) eventsOf(scope).emit('observedCall', observed);
  }
}
