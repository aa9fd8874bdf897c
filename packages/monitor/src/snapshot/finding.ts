import type { OperationIdentity } from './identity.ts';

/** Something that took a large share of an operation's time. */
export interface Culprit {
  kind: 'field' | 'batch' | 'phase';
  /** `Type.field`, or the name of the loader or the phase. */
  name: string;
  /** Time that passed, so concurrent calls count once. For a field, its own work only. */
  ms: number;
  /** How many calls or batches. */
  count: number;
  /** For a batch, the fields that waited. */
  fields?: string[];
}

interface Slow {
  kind: 'slow';
  durationMs: number;
  /** The worst first. Empty if the operation was not sampled. */
  blame: Culprit[];
}

interface NPlusOne {
  kind: 'n+1';
  /** `Type.field`, or `(no resolver)` for the calls of getters, `resolveType` and `isTypeOf`. */
  field: string;
  /** The loader whose batches were split. `null` if the field called the backend itself. */
  loader: string | null;
  /** How many backend calls or batches the field caused. */
  calls: number;
  /**
   * The start of the statement or request that was repeated, without its values. `null` if none was
   * seen, and for the labels of `recordCall`, which only the inspector shows.
   */
  statement: string | null;
}

interface Regression {
  kind: 'regression';
  /** The medians of the slow runs and of those before them. */
  durationMs: number;
  baselineMs: number;
  blame: Culprit[];
}

interface Underpriced {
  kind: 'underpriced';
  /** The medians of its latest runs. */
  durationMs: number;
  complexity: number;
  /** What the server's other operations take at that complexity. */
  expectedMs: number;
  blame: Culprit[];
}

/** What a detector saw. */
export type Symptom = (Slow | NPlusOne | Regression | Underpriced) & {
  /** What happened, in a sentence or two. */
  message: string;
  /** How to mend it. */
  advice: string;
};

export type Finding = Symptom & {
  operation: OperationIdentity;
  /** The trace that shows it. `null` if the operation was not sampled. */
  traceId: number | null;
  /** How often it has been seen, and when last, in epoch milliseconds. */
  occurrences: number;
  seenAt: number;
};
