// Not an import, which older Workers refuse. Node's own is preferred, as a test may have faked the
// global before loading us. Either is read once: on Node the global is a slow getter.
const { performance } = globalThis.process?.getBuiltinModule?.('perf_hooks') ?? globalThis;

/** Milliseconds on the monotonic clock that every event shares. */
export function now(): number {
  return performance.now();
}

/** The wall-clock time of a reading of `now`, in epoch milliseconds. */
export function toEpochMs(time: number): number {
  // `timeOrigin` drifts from the wall clock in a process that lives long or is suspended.
  return Date.now() - (performance.now() - time);
}
