import { assertOption, currentFrame, eventsOf, is, type Frame, type Scope } from '@sluice/core';

/**
 * Tells the monitor and the test harness that the running field or batch calls a backend. The label
 * shows in test reports, so it should name the call and hold no data. Outside an operation it does nothing.
 */
export function recordCall(label: string): void {
  assertOption('recordCall', 'label', label, is.name);
  const frame = currentFrame();
  if (frame === undefined) return;
  for (const scope of scopesOf(frame)) eventsOf(scope).emit('backendCall', label, frame);
}

/** Whether a call would be heard, so that its label is worth making. */
export function isRecording(): boolean {
  const frame = currentFrame();
  return frame !== undefined && scopesOf(frame).some(hearsCalls);
}

/** A batch that operations share works for each of them. */
function scopesOf(frame: Frame): readonly Scope[] {
  return frame.kind === 'batch' ? frame.scopes : [frame.scope];
}

function hearsCalls(scope: Scope): boolean {
  return eventsOf(scope).hearsBackendCalls;
}
