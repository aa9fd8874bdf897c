import type { FieldCall } from '@sluice/core';
import { lengthOf, longest, Spans, union, without, type Span } from './spans.ts';
import type { Turn } from './turn.ts';

const NEGLIGIBLE_MS = 0.001;
const NONE: readonly Span[] = [];

/** When the calls of one row worked, and when they waited for a batch. */
export class Timeline {
  /** Summed over the calls. */
  selfMs = 0;
  waitMs = 0;
  /** Both are set by `finish`. */
  working: Span[] = [];
  waiting: Span[] = [];
  private readonly own = new Spans();
  private readonly waits = new Spans();
  /** After a call has returned its promise, where it may only have stood in line behind other resolvers. */
  private readonly between = new Spans();

  /** `turn` is left out for a call that has called a backend: what it awaits is then its own work. */
  add(call: FieldCall, endedAt: number, turn: Turn | undefined): void {
    const { startedAt, waitingSince, earlierWaits = NONE } = call;
    const last =
      waitingSince === 0 ? turn?.borrowedWait(call) : [waitingSince, call.waitedUntil || endedAt];
    if (last === undefined && (call.returnedAt === endedAt || !turn?.holds(call))) {
      this.selfMs += endedAt - startedAt;
      return this.own.add(startedAt, endedAt);
    }
    // A load does not stop the resolver, which works on until it returns.
    let at = Math.min(call.returnedAt || startedAt, endedAt);
    if (at - startedAt > NEGLIGIBLE_MS) this.own.add(startedAt, at);
    const awake = turn ? this.between : this.own;
    let waitMs = 0;
    for (const wait of last ? [...earlierWaits, last] : NONE) {
      const from = Math.min(Math.max(at, wait[0]), endedAt);
      if (from - at > NEGLIGIBLE_MS) awake.add(at, from);
      at = Math.min(Math.max(from, wait[1]), endedAt);
      this.waits.add(from, at);
      waitMs += at - from;
    }
    if (endedAt - at > NEGLIGIBLE_MS) awake.add(at, endedAt);
    this.waitMs += waitMs;
    this.selfMs += endedAt - startedAt - waitMs;
  }

  /** `running` is when any resolver of the operation had the thread. */
  finish(running: readonly Span[]): void {
    const between = this.between.merged();
    this.waiting = this.waits.merged();
    this.working = this.own.merged();
    if (between.length === 0) return;
    // Promises go on together. The many slivers between other resolvers are the executor's.
    const rest = longest(without(between, running), between.length + 1);
    this.working = union([...this.working, ...rest]);
  }
}

export interface Elapsed {
  readonly workingMs: number;
  readonly waitingMs: number;
}

/** The time that passed, in which calls that overlap count once. */
export function elapsedIn(timelines: readonly Timeline[]): Elapsed {
  // The spans of very many calls also cover the gaps between them.
  const elapsed = (spans: 'working' | 'waiting', sum: 'selfMs' | 'waitMs'): number =>
    Math.min(
      lengthOf(
        timelines.length > 1 ? union(timelines.flatMap((one) => one[spans])) : timelines[0][spans],
      ),
      timelines.reduce((total, one) => total + one[sum], 0),
    );
  return { workingMs: elapsed('working', 'selfMs'), waitingMs: elapsed('waiting', 'waitMs') };
}
