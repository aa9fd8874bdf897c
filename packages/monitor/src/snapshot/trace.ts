import type { ClientIdentity, OperationIdentity } from './identity.ts';

/** Milliseconds from the start of the trace. */
export type TraceSpan = [from: number, to: number];

export interface TracePhase {
  /** `context` is the time between validation and execution. */
  name: 'parse' | 'validate' | 'context' | 'execute';
  span: TraceSpan;
}

/** All the calls of one field at one path. */
export interface TraceField {
  /** The response path without list indices. */
  path: string;
  /** `Type.field` */
  field: string;
  calls: number;
  errors: number;
  /** Summed over the calls. */
  selfMs: number;
  waitMs: number;
  /** The time that passed, in which calls that overlap count once. */
  workingMs: number;
  waitingMs: number;
  backendCalls: number;
  /** Whether it was an N+1 in this run. */
  isNPlusOne: boolean;
  /** When some call was at its own work, and when some call was waiting for a batch. Many short spans are drawn as fewer. */
  working: TraceSpan[];
  waiting: TraceSpan[];
}

/** The batches of one loader that the same fields waited for. */
export interface TraceBatch {
  loader: string;
  count: number;
  /** How many keys they had in all. */
  keys: number;
  errors: number;
  backendCalls: number;
  /** How long any of them was out. */
  elapsedMs: number;
  spans: TraceSpan[];
  /** Who waited, as indices into the trace's `fields`. */
  fields: number[];
}

/** One operation, or one event of a subscription. */
export interface MonitorTrace {
  id: number;
  operation: OperationIdentity;
  client: ClientIdentity;
  /** Epoch milliseconds. */
  startedAt: number;
  durationMs: number;
  complexity: number | null;
  errors: number;
  /** Each `extensions.code` of its errors. Messages may hold data, and are not kept. */
  errorCodes: string[];
  phases: TracePhase[];
  /** Each field comes before those below it. */
  fields: TraceField[];
  batches: TraceBatch[];
  /** All of them: those of fields, of batches, and of getters and `resolveType`. */
  backendCalls: number;
  /** How many of the quickest fields and batches were left out of a very large trace. */
  dropped: number;
}
