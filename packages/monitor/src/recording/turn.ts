import { whenIdle, type BatchFrame, type FieldCall } from '@sluice/core';
import type { Span } from './spans.ts';

/** What has happened since the event loop last went on. That tells what a call which ends now waited for. */
export class Turn {
  private beganAt: number | undefined = undefined;
  private batchWait: Span | undefined = undefined;

  note(at: number): void {
    if (this.beganAt !== undefined) return;
    this.beganAt = at;
    whenIdle(() => void (this.beganAt = this.batchWait = undefined));
  }

  noteBatch({ waiters, startedAt, endedAt }: BatchFrame): void {
    this.note(endedAt);
    // From its first load on, as one promise may stand for a chain of them.
    const first = waiters.at(0);
    const askedAt = first?.earlierWaits?.[0][0] ?? first?.waitingSince;
    this.batchWait = [Math.min(startedAt, askedAt || startedAt), endedAt];
  }

  /** If so, it waited for no timer and no I/O. */
  holds({ startedAt }: FieldCall): boolean {
    return this.beganAt !== undefined && startedAt >= this.beganAt;
  }

  /**
   * A call may wait for somebody else's load, as through a promise that its parent made. No loader
   * hears of that, but the call ends in the same turn as the batch.
   */
  borrowedWait({ returnedAt, endedAt }: FieldCall): Span | undefined {
    const wait = this.batchWait;
    return wait && returnedAt < wait[1] && endedAt >= wait[1] ? wait : undefined;
  }
}
