import { afterTurn } from '../values/maybe-async.ts';
import type { Waits } from './waits.ts';

/** How long the executor works before it gives the event loop a turn. */
const TURN_MS = 6;
/** Fewer values than this are never interrupted, so a small synchronous operation stays synchronous. */
const MIN_VALUES = 20_000;
const VALUES_PER_READING = 1000;

const { performance } = globalThis.process?.getBuiltinModule?.('perf_hooks') ?? globalThis;

/** Says when a long execution should let other requests in. */
export class Pacer {
  private readonly waits: Waits;
  private values = 0;
  private nextReading = MIN_VALUES;
  /** When the unbroken work began, or 0 if the event loop has turned since. */
  private since = 0;

  constructor(waits: Waits) {
    this.waits = waits;
  }

  count(values: number): void {
    this.values += values;
  }

  isDue(): boolean {
    if (this.values < this.nextReading) return false;
    this.nextReading = this.values + VALUES_PER_READING;
    if (this.since !== 0) return performance.now() - this.since >= TURN_MS;
    this.since = performance.now();
    this.waits.foreign ??= this.waits.unsettledForeign();
    // Batches that arrive one after another add up, for the loop may not turn between them.
    afterTurn(() => {
      this.since = 0;
      this.waits.foreign!.length = 0;
    });
    return false;
  }

  /**
   * A promise that we know nothing of may be a DataLoader's. That sends its batch as soon as the
   * microtasks run out, so a pause would split it.
   */
  get mayPause(): boolean {
    const foreign = this.waits.foreign!;
    while (foreign.at(-1)?.hasSettled) foreign.pop();
    return foreign.length === 0;
  }
}
