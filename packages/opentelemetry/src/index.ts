export type { OpenTelemetryOptions } from './options.ts';
export { useOpenTelemetry } from './use-open-telemetry.ts';
