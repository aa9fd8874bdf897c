export type { Culprit, Finding } from './findings/finding.ts';
export type { InspectorOptions } from './inspector/serve.ts';
export type { MonitorTrace } from './recording/trace.ts';
export type { MonitorSnapshot } from './snapshot.ts';
export { useMonitor, type MonitorOptions, type MonitorPlugin } from './use-monitor.ts';
