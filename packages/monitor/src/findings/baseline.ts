import { median, Samples } from '../stats/samples.ts';

const WINDOW = 100;
const MIN_SAMPLES = 20;
const FACTOR = 2;
const MIN_EXCESS_MS = 10;
/** A slow run scores one and a normal run takes two off, so scattered outliers never add up. */
const ALARM_SCORE = 8;

export interface Shift {
  readonly durationMs: number;
  readonly baselineMs: number;
}

/**
 * The usual duration of one fingerprint at one set of page sizes. It starts with the process and
 * follows a slow drift, so neither that nor a regression that comes with a deploy is seen.
 */
export class Baseline {
  private readonly usual = new Samples(WINDOW);
  /** The runs since the first slow one. They are held back, lest they raise the bar they must pass. */
  private held: number[] = [];
  private score = 0;
  private suspectSince = 0;

  /** Returns the shift that this run confirms, if it does. */
  add(startedAt: number, endedAt: number): Shift | undefined {
    const ms = endedAt - startedAt;
    const isSlow = this.isSlow(ms);
    if (this.score === 0 && !isSlow) {
      this.usual.add(ms);
      return undefined;
    }
    if (this.score === 0) this.suspectSince = endedAt;
    this.score = Math.max(0, Math.min(ALARM_SCORE, this.score + (isSlow ? 1 : -2)));
    if (this.held.length < WINDOW) this.held.push(ms);
    // One pause of the process slows all that is in flight. A regression also slows what starts later.
    const isConfirmed = this.score === ALARM_SCORE && startedAt >= this.suspectSince;
    const shift = isConfirmed
      ? { durationMs: median(this.held), baselineMs: this.usual.percentile(50) }
      : undefined;
    if (isConfirmed || this.score === 0) {
      for (const held of this.held) this.usual.add(held);
      this.held = [];
      this.score = 0;
    }
    return shift;
  }

  /** It must also clear the usual tail: where cache misses are common, a run of them is no news. */
  private isSlow(ms: number): boolean {
    const { usual } = this;
    if (usual.size < MIN_SAMPLES || ms < MIN_EXCESS_MS) return false;
    const typical = usual.percentile(50);
    return ms > Math.max(typical * FACTOR, typical + MIN_EXCESS_MS, usual.percentile(90) * 1.25);
  }
}
