import type { Spread } from '../snapshot/snapshot.ts';
import { Samples } from './samples.ts';

/** The median and p99 of a measure's latest values, and the largest ever. */
export class SpreadTally {
  private readonly samples: Samples;
  private max = 0;

  constructor(window: number) {
    this.samples = new Samples(window);
  }

  add(value: number): void {
    this.samples.add(value);
    this.max = Math.max(this.max, value);
  }

  figures(): Spread {
    const { samples, max } = this;
    return { p50: samples.percentile(50), p99: samples.percentile(99), max };
  }
}
