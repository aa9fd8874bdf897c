import type { Finding } from './finding.ts';
import type { ClientIdentity, OperationIdentity } from './identity.ts';
import type { MonitorTrace } from './trace.ts';

export interface Figures {
  count: number;
  /** How many of them had an error. */
  errors: number;
  /** Of the latest runs. `null` if none reached the executor. */
  p50Ms: number | null;
  p95Ms: number | null;
  totalMs: number;
  /** The mean. `null` without `useLimits`. */
  complexity: number | null;
}

export interface ClientFigures extends ClientIdentity, Figures {}

export interface OperationFigures extends OperationIdentity, Figures {
  clients: ClientFigures[];
}

/** Sums over all sampled calls, so concurrent calls add up to more than the time that passed. */
export interface FieldFigures {
  /** `Type.field` */
  field: string;
  calls: number;
  errors: number;
  selfMs: number;
  waitMs: number;
  /** Those made outside a batch. */
  backendCalls: number;
}

/** A copy of what the monitor knows, as plain JSON. */
export interface MonitorSnapshot {
  /** When the monitor was made, in epoch milliseconds. */
  since: number;
  /** Each of these three lists has the largest total time first. */
  operations: OperationFigures[];
  clients: ClientFigures[];
  fields: FieldFigures[];
  /** Both lists have the newest first. */
  findings: Finding[];
  traces: MonitorTrace[];
}
