/** What a limiter comes to, with all the limiters that it wraps. */
export interface LimiterShape {
  /** The most that one operation can be granted. Missing if the limiter does not say. */
  readonly capacity: number | undefined;
  /** No part of it grants more, insurance included. */
  readonly ceiling: number | undefined;
  /** No part of it grants less. */
  readonly least: number | undefined;
  /** Whether `reward` undoes a refused charge, and no part is set to block whoever oversteps. */
  readonly refunds: boolean;
}

/** A limiter of rate-limiter-flexible, with the members through which its wrappers hold others. */
export interface Limiter {
  consume(key: string, points: number): PromiseLike<unknown>;
  get?(key: string): PromiseLike<unknown>;
  readonly points?: number;
  reward?(key: string, points: number): PromiseLike<unknown>;
  readonly blockDuration?: number;
  readonly inMemoryBlockOnConsumed?: number;
  readonly insuranceLimiter?: Limiter;
  /** `RLWrapperTimeouts`, whose own `points` is 0, and `RLWrapperBlackAndWhite`. */
  readonly limiter?: Limiter;
  /** `RateLimiterUnion`. */
  readonly _limiters?: readonly Limiter[];
  /** `BurstyRateLimiter`, whose own `points` leaves out the burst. */
  readonly _rateLimiter?: Limiter;
  readonly _burstLimiter?: Limiter;
}

/** Read for each charge, since a limiter's settings can change while it runs. */
export function shapeOf(limiter: Limiter): LimiterShape {
  const { insuranceLimiter, _limiters: union } = limiter;
  const parts = partsOf(limiter).map(shapeOf);
  const own = parts.length === 0 ? [limiter.points] : [];
  const capacities = [...own, ...parts.map((part) => part.capacity)];
  const all = insuranceLimiter ? [...parts, shapeOf(insuranceLimiter)] : parts;
  const blocks = Boolean(limiter.blockDuration || limiter.inMemoryBlockOnConsumed);
  return {
    capacity: pick(union ? Math.min : Math.max, capacities),
    ceiling: pick(Math.max, [...own, ...all.map((part) => part.ceiling)]),
    least: pick(Math.min, [...own, ...all.map((part) => part.least)]),
    refunds: Boolean(limiter.reward) && !blocks && parts.every((part) => part.refunds),
  };
}

/**
 * The limiters to charge. A union cannot refund, and loses the answers of limiters that share a
 * `keyPrefix`, so its members are charged one by one, unless a subclass has its own `consume`.
 */
export function membersOf(limiter: Limiter): readonly Limiter[] {
  if (!Array.isArray(limiter._limiters)) return [limiter];
  let definitions = 0;
  for (let holder = limiter; holder; holder = Object.getPrototypeOf(holder)) {
    if (Object.hasOwn(holder, 'consume')) definitions++;
  }
  return definitions === 1 ? limiter._limiters : [limiter];
}

function partsOf({ limiter, _limiters, _rateLimiter, _burstLimiter }: Limiter): readonly Limiter[] {
  if (limiter?.consume) return [limiter];
  if (_rateLimiter && _burstLimiter) return [_rateLimiter, _burstLimiter];
  return _limiters ?? [];
}

function pick(choose: typeof Math.max, figures: (number | undefined)[]): number | undefined {
  const chosen = choose(...(figures as number[]));
  return Number.isNaN(chosen) ? undefined : Math.max(0, chosen);
}
