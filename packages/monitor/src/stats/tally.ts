import type { Figures } from '../snapshot/snapshot.ts';
import { rounded } from '../snapshot/text.ts';
import { Samples } from './samples.ts';

/** One finished operation or subscription event. */
export interface Measurement {
  /** Missing if it never reached the executor. */
  readonly durationMs: number | undefined;
  readonly failed: boolean;
  readonly complexity: number | undefined;
}

/** The running figures of a fingerprint or a client. */
export class Tally {
  private readonly durations: Samples;
  private count = 0;
  private errors = 0;
  private totalMs = 0;
  private priced = 0;
  private totalComplexity = 0;

  constructor(window: number) {
    this.durations = new Samples(window);
  }

  add({ durationMs, failed, complexity }: Measurement): void {
    this.count++;
    if (failed) this.errors++;
    if (durationMs !== undefined) {
      this.durations.add(durationMs);
      this.totalMs += durationMs;
    }
    if (complexity !== undefined) {
      this.priced++;
      this.totalComplexity += complexity;
    }
  }

  figures(): Figures {
    const { durations, priced } = this;
    return {
      count: this.count,
      errors: this.errors,
      p50Ms: durations.size > 0 ? rounded(durations.percentile(50)) : null,
      p95Ms: durations.size > 0 ? rounded(durations.percentile(95)) : null,
      totalMs: rounded(this.totalMs),
      complexity: priced > 0 ? rounded(this.totalComplexity / priced) : null,
    };
  }
}
