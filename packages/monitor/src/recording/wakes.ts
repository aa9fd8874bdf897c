import { whenIdle, type BatchFrame, type FieldCall } from '@sluice/core';
import type { Span } from './spans.ts';

/**
 * Finds the calls that wait for a load of somebody else's, as through a promise that their parent
 * made. No loader hears of them, but they end with the batch, before the event loop goes on.
 */
export class Wakes {
  private latest: Span | undefined = undefined;

  add({ waiters, startedAt, endedAt }: BatchFrame): void {
    if (this.latest === undefined) whenIdle(() => void (this.latest = undefined));
    this.latest = [Math.min(startedAt, waiters[0]?.waitingSince || startedAt), endedAt];
  }

  /** For a call that has just ended. */
  waitOf({ returnedAt, endedAt }: FieldCall): Span | undefined {
    const { latest } = this;
    return latest && returnedAt < latest[1] && endedAt >= latest[1] ? latest : undefined;
  }
}
