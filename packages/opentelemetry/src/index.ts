export type { OpenTelemetryOptions } from './options.ts';
export { recordClientSpans } from './record-client-spans.ts';
export { useOpenTelemetry } from './use-open-telemetry.ts';
