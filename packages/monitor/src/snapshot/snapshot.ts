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

export interface Spread {
  /** Of the latest runs. */
  p50: number;
  p99: number;
  /** Of all runs. */
  max: number;
}

export interface OperationFigures extends OperationIdentity, Figures {
  clients: ClientFigures[];
  /** Leaves out the runs that were refused, timed out or abandoned. `null` without `useLimits`. */
  cost: { depth: Spread; complexity: Spread } | null;
  /** What its runs have been found to have. */
  findingKinds: Finding['kind'][];
  nPlusOneFields: string[];
}

/** Totals over all sampled operations. */
export interface FieldFigures {
  /** `Type.field` */
  field: string;
  calls: number;
  errors: number;
  /** Summed over the calls, so calls that overlap add up to more than the time that passed. */
  selfMs: number;
  waitMs: number;
  /** The time that passed, as in a trace: within an operation, calls that overlap count once. */
  workingMs: number;
  waitingMs: number;
  /** Those made outside a batch. */
  backendCalls: number;
  /** Those of the batches that it waited for. A batch that serves two fields counts for both. */
  backendCallsInBatches: number;
}

/** Totals over all sampled operations. */
export interface LoaderFigures {
  loader: string;
  batches: number;
  keys: number;
  /** How many batches failed. */
  errors: number;
  backendCalls: number;
  /** How long a batch was out. Within an operation, batches that overlap count once. */
  elapsedMs: number;
}

/** A copy of what the monitor knows, as plain JSON. */
export interface MonitorSnapshot {
  /** When the monitor was made, in epoch milliseconds. */
  since: number;
  /** All runs, also those of operations that are no longer listed. */
  totals: { count: number; errors: number };
  /** Each of these four lists has the largest total time first. */
  operations: OperationFigures[];
  clients: ClientFigures[];
  fields: FieldFigures[];
  loaders: LoaderFigures[];
  /** Both lists have the newest first. */
  findings: Finding[];
  traces: MonitorTrace[];
}
