import { performance } from 'node:perf_hooks';

/** Milliseconds on the monotonic clock that every event shares. */
export function now(): number {
  return performance.now();
}

/** The wall-clock time of a reading of `now`, in epoch milliseconds. */
export function toEpochMs(time: number): number {
  // `timeOrigin` drifts from the wall clock in a process that lives long or is suspended.
  return Date.now() - (performance.now() - time);
}
