import { is, now } from '@sluice/core';
import { shapeOf, type Limiter } from './limiter-shape.ts';

/** A limiter's answer, whether it resolves or rejects. */
interface Answer {
  readonly msBeforeNext: number;
  readonly consumedPoints?: number;
}

const MAX_STORED = 2 ** 31 - 1;
const MAX_TIMER_MS = 2 ** 31 - 1;
/** A refund that reached the store after the window had ended would be a gift in the next one. */
const REFUND_MARGIN_MS = 100;

/** One charge to one limiter. */
export class Payment {
  refusal: Answer | undefined = undefined;
  /** Set if the store could not answer. */
  failure: { readonly error: unknown } | undefined = undefined;
  private readonly limiter: Limiter;
  private readonly key: string;
  private readonly timeoutMs: number;
  private readonly startedAt = now();
  private points = 0;
  private answer: Answer | undefined = undefined;

  constructor(limiter: Limiter, key: string, timeoutMs: number) {
    this.limiter = limiter;
    this.key = key;
    this.timeoutMs = timeoutMs;
  }

  async make(price: number): Promise<void> {
    const { ceiling } = shapeOf(this.limiter);
    // A huge figure would overflow a store's integers, and one point too many is refused as well.
    const most = ceiling === undefined ? MAX_STORED : Math.floor(ceiling) + 1;
    try {
      await this.consume(Math.min(price, most));
      // The limiter holds more than it says.
      if (price > most) await this.consume(price - most);
    } catch (error) {
      this.answer = this.refusal = answerIn(error);
      if (this.refusal === undefined) this.failure = { error };
    }
  }

  /** Gives the points back, except where the limiter is set to block whoever oversteps. */
  async undo(): Promise<void> {
    const { answer, key, points, timeoutMs } = this;
    if (answer === undefined) return;
    const payees = this.refusal ? await this.refusers(answer) : [this.limiter];
    // The refund may take as long as the charge did, and then some.
    const leftMs = answer.msBeforeNext - 3 * (now() - this.startedAt);
    if (answer.msBeforeNext >= 0 && leftMs <= REFUND_MARGIN_MS) return;
    await within(timeoutMs, Promise.all(payees.map((payee) => payee.reward?.(key, points))));
  }

  private async consume(points: number): Promise<void> {
    this.points += points;
    this.answer = answerIn(await within(this.timeoutMs, this.limiter.consume(this.key, points)));
  }

  /** The limiters that counted the points which they refused. */
  private async refusers({ consumedPoints = 0 }: Answer): Promise<Limiter[]> {
    const { _rateLimiter: steady, _burstLimiter: burst } = this.limiter;
    const parts = steady && burst ? [steady, burst] : [this.limiter];
    if (consumedPoints <= (shapeOf(parts[0]).least ?? Infinity)) return [];
    const refundable = parts.filter((part) => shapeOf(part).refunds);
    return Promise.all(refundable.map(async (part) => (await this.overdrawnInsurer(part)) ?? part));
  }

  /** An answer does not say whether it is the insurer's, and the store may be back by now. */
  private async overdrawnInsurer(limiter: Limiter): Promise<Limiter | undefined> {
    const insurer = limiter.insuranceLimiter;
    if (!insurer?.get) return limiter.limiter && this.overdrawnInsurer(limiter.limiter);
    const held = answerIn(await within(this.timeoutMs, insurer.get(this.key)).catch(() => null));
    return (held?.consumedPoints ?? 0) > (shapeOf(insurer).least ?? Infinity) ? insurer : undefined;
  }
}

/** A Redis client that has lost its connection queues commands rather than failing them. */
function within(ms: number, pending: PromiseLike<unknown>): Promise<unknown> {
  if (ms > MAX_TIMER_MS) return Promise.resolve(pending);
  let timer: NodeJS.Timeout;
  return new Promise((resolve, reject) => {
    const giveUp = (): void => reject(new Error(`The budget's store gave no answer in ${ms} ms.`));
    // After a stall, timers run before the answer that is waiting on the socket is read.
    timer = setTimeout(setImmediate, ms, giveUp);
    pending.then(resolve, reject);
  }).finally(() => clearTimeout(timer));
}

/** A `RateLimiterUnion` behind a wrapper gives the answers of its limiters, by name. */
function answerIn(outcome: unknown): Answer | undefined {
  if (isAnswer(outcome)) return outcome;
  if (!is.object.test(outcome) || outcome instanceof Error) return undefined;
  const answers = Object.values(outcome as object).filter(isAnswer);
  return answers.toSorted((a, b) => b.msBeforeNext - a.msBeforeNext)[0];
}

function isAnswer(value: unknown): value is Answer {
  return typeof (value as Answer | undefined)?.msBeforeNext === 'number';
}
