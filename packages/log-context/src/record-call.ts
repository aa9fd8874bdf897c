import { heardFrame, reportBackendCall } from '@sluice/backend-calls';
import { assertOption, is } from '@sluice/core';

/**
 * Tells the monitor and the test harness that the running field or batch calls a backend. The label
 * shows in test reports and the inspector, so it should name the call and hold no data. Outside an
 * operation it does nothing.
 */
export function recordCall(label: string): void {
  assertOption('recordCall', 'label', label, is.name);
  const frame = heardFrame();
  if (frame !== undefined) reportBackendCall(label, frame, 'recordCall');
}
