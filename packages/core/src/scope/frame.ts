import { AsyncLocalStorage } from 'node:async_hooks';
import type { FieldCall } from './field-call.ts';
import { processWide } from './process-wide.ts';
import type { Scope } from './scope.ts';
import { stateKey } from './state-key.ts';

/** One fetch for many keys, as observers see it. It holds no keys. */
export interface Batch {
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
  readonly scope: Scope;
  /** Aborts once no operation wants the batch any more. */
  readonly signal: AbortSignal;
  readonly startedAt: number;
  readonly endedAt: number;
  readonly failed: boolean;
  readonly error: unknown;
}

/** One `next()` of a subscription. Its scope is the subscription's until an event arrives. */
export interface EventFrame {
  readonly kind: 'event';
  readonly scope: Scope;
  /** Starts the event's own scope, once. */
  begin(): void;
}

/** What is running right now. */
export type Frame = Scope | FieldCall | Batch | EventFrame;

/** Node tracks nothing until the first `run`, so creating the store is free. */
export const frames = processWide('storage', () => new AsyncLocalStorage<Frame | undefined>());

/** Stands for a call that runs in its scope's async context, without one of its own. */
export interface RunningCall {
  current(): FieldCall | undefined;
}

export const RUNNING_CALL = stateKey<RunningCall>('running call');

export function currentFrame(): Frame | undefined {
  const frame = frames.getStore();
  return frame?.kind === 'scope' ? (frame.get(RUNNING_CALL)?.current() ?? frame) : frame;
}
