import type { FieldCall, FieldSite } from '@sluice/core';

/** The unfinished calls of one field. */
interface Count {
  /** Those that await something other than a loader, and so may load at any moment. */
  running: number;
  /** Those that wait for a loader, by how many times they have waited before. */
  readonly waiting: number[];
}

// A call that loads in a long loop must not grow the count without end.
const LAST_ROUND = 16;

/** Knows whether more calls of a field may still come to a batch. */
export class Siblings {
  private readonly counts = new Map<FieldSite, Count>();
  private readonly onChange: () => void;

  /** `onChange` is called when a reason to hold a batch may have gone. */
  constructor(onChange: () => void) {
    this.onChange = onChange;
  }

  /** Whether a call is running, or is at an earlier link of a chain of loads than `round`. */
  areComing(site: FieldSite, round: number): boolean {
    const count = this.counts.get(site);
    if (count === undefined) return false;
    return (
      count.running > 0 || count.waiting.some((calls, earlier) => calls > 0 && earlier < round)
    );
  }

  suspend(call: FieldCall): void {
    if (call.siblings !== undefined) return;
    let count = this.counts.get(call.site);
    if (count === undefined) this.counts.set(call.site, (count = { running: 0, waiting: [] }));
    call.siblings = count;
    tally(call, call.waits > 0, 1);
  }

  end(call: FieldCall): void {
    tally(call, call.waits > 0, -1);
    call.siblings = undefined;
    this.onChange();
  }

  wait(call: FieldCall): void {
    if (!call.beginWait() || call.siblings === undefined) return;
    tally(call, false, -1);
    tally(call, true, 1);
    this.onChange();
  }

  resume(call: FieldCall, at: number): void {
    if (!call.endWait(at)) return;
    if (call.siblings !== undefined) {
      tally(call, true, -1);
      tally(call, false, 1);
    }
    if (call.round < LAST_ROUND) call.round++;
  }
}

/** A null key waits for nothing, but is a link of its chain like the keys of the other calls. */
export function skipRound(call: FieldCall): void {
  if (call.waits === 0 && call.round < LAST_ROUND) call.round++;
}

function tally(call: FieldCall, waiting: boolean, change: number): void {
  const count = call.siblings as Count;
  if (waiting) count.waiting[call.round] = (count.waiting[call.round] ?? 0) + change;
  else count.running += change;
}
