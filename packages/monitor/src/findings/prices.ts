import { RecentMap } from '../stats/recent-map.ts';
import { median, Samples } from '../stats/samples.ts';

const MAX_FINGERPRINTS = 200;
const WINDOW = 20;
const MIN_OWN_SAMPLES = 5;
const MIN_OTHER_SAMPLES = 20;
const FACTOR = 5;
const MIN_EXCESS_MS = 25;

interface Price {
  readonly durations: Samples;
  readonly complexities: Samples;
}

export interface Mispricing {
  readonly durationMs: number;
  readonly complexity: number;
  readonly expectedMs: number;
}

/** Learns what complexity costs in time on this server. Each fingerprint has one vote. */
export class Prices {
  private readonly prices = new RecentMap<Price>(MAX_FINGERPRINTS);

  add(fingerprint: string, complexity: number, ms: number): Mispricing | undefined {
    const own = this.prices.use(fingerprint, () => ({
      durations: new Samples(WINDOW),
      complexities: new Samples(WINDOW),
    }));
    own.durations.add(ms);
    own.complexities.add(complexity);
    if (ms < MIN_EXCESS_MS || own.durations.size < MIN_OWN_SAMPLES) return undefined;
    const usualComplexity = own.complexities.percentile(50);
    const expectedMs = this.predict(usualComplexity, own);
    if (expectedMs === undefined) return undefined;
    // Even its quicker runs must be too slow, so that outliers prove nothing.
    const quickMs = own.durations.percentile(20);
    if (quickMs < Math.max(expectedMs * FACTOR, expectedMs + MIN_EXCESS_MS)) return undefined;
    return { durationMs: own.durations.percentile(50), complexity: usualComplexity, expectedMs };
  }

  /**
   * Time is scaled up with complexity but never down: part of it is fixed, and a small operation
   * pays for a round trip just as a large one does.
   */
  private predict(complexity: number, own: Price): number | undefined {
    const votes: number[] = [];
    let samples = 0;
    for (const other of this.prices.values()) {
      const otherComplexity = other.complexities.percentile(50);
      if (other === own || otherComplexity === 0) continue;
      votes.push(other.durations.percentile(50) * Math.max(1, complexity / otherComplexity));
      samples += other.durations.size;
    }
    return samples < MIN_OTHER_SAMPLES ? undefined : median(votes);
  }
}
