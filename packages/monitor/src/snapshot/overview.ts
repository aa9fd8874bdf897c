import type { SuggestedLimits } from './limits.ts';
import type { MonitorSnapshot } from './snapshot.ts';
import type { MonitorTrace } from './trace.ts';

/** Only enough of a trace to list it. */
export interface Run extends Pick<MonitorTrace, 'id' | 'startedAt' | 'durationMs' | 'errors'> {
  fingerprint: string;
}

/** What the inspector page asks for every few seconds. */
export interface Overview extends Omit<MonitorSnapshot, 'traces'> {
  /** Differs for each start of each process, as trace ids begin again there. */
  monitor: string;
  traces: Run[];
  endpoint: string;
  /** Why no N+1 can be found, if that is so. */
  notice: string | undefined;
  limits: SuggestedLimits;
  /** What those limits were worked out from. */
  largest: { depth: number; complexity: number } | undefined;
}
