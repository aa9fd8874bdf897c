/** What a limiter comes to, with all the limiters that it wraps. */
export interface LimiterShape {
  /** The most that one operation can be granted. Missing if the limiter does not say. */
  readonly capacity: number | undefined;
  /** No part of it grants more, insurance included. */
  readonly ceiling: number | undefined;
  /** Whether `reward` undoes a refused charge, and no part is set to block whoever oversteps. */
  readonly refunds: boolean;
}

interface Parts {
  readonly points?: number;
  readonly reward?: unknown;
  readonly blockDuration?: number;
  readonly inMemoryBlockOnConsumed?: number;
  readonly insuranceLimiter?: Parts;
  /** `RLWrapperTimeouts`, whose own `points` is 0, and `RLWrapperBlackAndWhite`. */
  readonly limiter?: Parts & { consume?: unknown };
  /** `RateLimiterUnion`. */
  readonly _limiters?: readonly Parts[];
  /** `BurstyRateLimiter`, whose own `points` leaves out the burst. */
  readonly _rateLimiter?: Parts;
  readonly _burstLimiter?: Parts;
}

/** Read for each charge, since a limiter's settings can change while it runs. */
export function shapeOf(limiter: Parts): LimiterShape {
  const { insuranceLimiter, _limiters: union } = limiter;
  const parts = partsOf(limiter).map(shapeOf);
  const own = parts.length === 0 ? [limiter.points] : [];
  const capacities = [...own, ...parts.map((part) => part.capacity)];
  const ceilings = [...own, ...parts.map((part) => part.ceiling)];
  if (insuranceLimiter) ceilings.push(shapeOf(insuranceLimiter).ceiling);
  const blocks = Boolean(limiter.blockDuration || limiter.inMemoryBlockOnConsumed);
  return {
    capacity: pick(union ? Math.min : Math.max, capacities),
    ceiling: pick(Math.max, ceilings),
    refunds: Boolean(limiter.reward) && !blocks && parts.every((part) => part.refunds),
  };
}

function partsOf({ limiter, _limiters, _rateLimiter, _burstLimiter }: Parts): readonly Parts[] {
  if (limiter?.consume) return [limiter];
  if (_rateLimiter && _burstLimiter) return [_rateLimiter, _burstLimiter];
  return _limiters ?? [];
}

function pick(choose: typeof Math.max, figures: (number | undefined)[]): number | undefined {
  const chosen = choose(...(figures as number[]));
  return Number.isNaN(chosen) ? undefined : Math.max(0, chosen);
}
