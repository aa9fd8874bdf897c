import { AsyncLocalStorage } from 'node:async_hooks';
import type { FieldCall } from './field-call.ts';
import { processWide } from './process-wide.ts';
import type { Scope } from './scope.ts';

/** One fetch for many keys, as observers see it. It holds no keys. */
export interface BatchFrame {
  readonly kind: 'batch';
  readonly loader: string;
  readonly size: number;
  /** Whether it was cut off at the loader's `maxBatchSize`. */
  readonly full: boolean;
  /**
   * A call appears once for each of its loads, and more may join while the batch is out. Unless
   * somebody listens to fields, one call may stand for a whole column.
   */
  readonly waiters: readonly FieldCall[];
  /** The distinct coordinates of the waiting fields. */
  readonly fields: string[];
  /** More than one only when the operations of an HTTP request share their loaders. */
  readonly scopes: readonly Scope[];
  /** For a shared loader, the operations that wait for the fetch. They count instead of `scopes`. */
  readonly sharers?: readonly Scope[] | undefined;
  readonly scope: Scope;
  /** The one fetch for several operations that this is a part of. */
  readonly sharedFetch?: BatchFrame | undefined;
  /** The part of the one operation that such a fetch is for, if it found no other to share with. */
  readonly onlyPart?: BatchFrame | undefined;
  /** Aborts once no operation wants the batch any more. */
  readonly signal: AbortSignal;
  readonly startedAt: number;
  readonly endedAt: number;
  readonly failed: boolean;
  readonly error: unknown;
}

/** What is running right now. */
export type Frame = Scope | FieldCall | BatchFrame;

/** An async context costs more than most resolvers do. This is one that several frames take turns in. */
export interface SharedFrame {
  readonly kind: 'shared';
  readonly current: Frame;
}

/** Node tracks nothing until the first `run`, so creating the store is free. */
export const frames = processWide(
  'storage',
  () => new AsyncLocalStorage<Frame | SharedFrame | undefined>(),
);

export function currentFrame(): Frame | undefined {
  const frame = frames.getStore();
  return frame?.kind === 'shared' ? frame.current : frame;
}
