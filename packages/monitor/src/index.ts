export type { Culprit, Finding } from './snapshot/finding.ts';
export type { InspectorOptions } from './inspector/serve.ts';
export type { MonitorTrace } from './snapshot/trace.ts';
export type { MonitorSnapshot } from './snapshot/snapshot.ts';
export { useMonitor, type MonitorOptions, type MonitorPlugin } from './use-monitor.ts';
