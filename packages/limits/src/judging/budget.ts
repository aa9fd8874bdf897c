import {
  clientError,
  describeValue,
  httpExtension,
  is,
  now,
  reportError,
  type ErrorListener,
  type Operation,
  type Rule,
} from '@sluice/core';
import type { ASTNode, GraphQLError } from 'graphql';
import { locatable } from '../document/errors.ts';
import { shapeOf } from './limiter-shape.ts';

/** What is used of a rate-limiter-flexible limiter. Any of that package's will do. */
export interface BudgetLimiter {
  /** Rejects with `{ msBeforeNext }` when the points are spent, and with an error if it cannot tell. */
  consume(key: string, points: number): PromiseLike<unknown>;
  reward?(key: string, points: number): PromiseLike<unknown>;
  readonly points?: number;
}

type Key = string | number | null | undefined;

/**
 * A subscription is charged once. A throttled operation is refunded, so that cheaper ones still fit,
 * unless the limiter blocks, is a union or bursty, or is in the last second of its window. Until the
 * refund arrives, others with the same key may be throttled too.
 */
export interface Budget<Context = unknown> {
  limiter: BudgetLimiter;
  /** Who pays. Operations with no key share one budget. A throw fails the operation. */
  key: (operation: Operation<Context>) => Key | PromiseLike<Key>;
  /** Whether operations run uncharged while the store is down. Default `false`: they get a 503. */
  failOpen?: boolean;
  /**
   * How long the store may take before it counts as down, in milliseconds. Default 2,000. Raise it
   * for a limiter with `execEvenly`.
   */
  timeoutMs?: number;
}

export const BUDGET_RULES: Readonly<Record<keyof Budget, Rule>> = {
  limiter: {
    expected: 'a limiter of rate-limiter-flexible, such as a RateLimiterMemory',
    test: (value) => typeof (value as BudgetLimiter | undefined)?.consume === 'function',
  },
  key: is.function,
  failOpen: is.boolean,
  timeoutMs: is.count,
};

/** A limiter's answer, whether it resolves or rejects. */
interface Answer {
  readonly msBeforeNext: number;
  readonly consumedPoints?: number;
}

const NO_KEY = '(no key)';
const MAX_STORED = 2 ** 31 - 1;
const MAX_TIMER_MS = 2 ** 31 - 1;
/** A refund that reached the store after the window had ended would be a gift in the next one. */
const REFUND_MARGIN_MS = 1000;

/** Charges `complexity` to the operation's key. Resolves to the refusal, if there is one. */
export async function charge(
  budget: Budget,
  operation: Operation,
  complexity: number,
  node: ASTNode,
  onError: ErrorListener | undefined,
): Promise<GraphQLError | undefined> {
  const { limiter, failOpen = false, timeoutMs = 2000 } = budget;
  const key = keyText(await budget.key(operation));
  const { capacity, ceiling, refunds } = shapeOf(limiter);
  const price = Math.ceil(complexity);
  // A huge figure would overflow a store's integers, and one point too many is refused as well.
  let points = Math.min(price, ceiling === undefined ? MAX_STORED : Math.floor(ceiling) + 1);
  const startedAt = now();
  let answer: Answer | undefined;
  try {
    await within(timeoutMs, limiter.consume(key, points));
    if (points < price) {
      // The limiter holds more than it says.
      const rest = price - points;
      points = price;
      await within(timeoutMs, limiter.consume(key, rest));
    }
    return undefined;
  } catch (rejection) {
    answer = answerIn(rejection);
    if (answer === undefined) {
      reportError(onError, rejection);
      return failOpen ? undefined : unavailable();
    }
  }
  const endsInMs = answer.msBeforeNext < 0 ? Infinity : answer.msBeforeNext - (now() - startedAt);
  // Limiters count what they refuse, so one dear operation would shut out the cheap ones that fit.
  const wasCounted = (answer.consumedPoints ?? 0) > (capacity ?? Infinity);
  if (refunds && wasCounted && endsInMs > REFUND_MARGIN_MS) {
    try {
      await within(timeoutMs, limiter.reward!(key, points));
    } catch (error) {
      reportError(onError, error);
    }
  }
  return throttled(complexity, capacity, answer, node);
}

function keyText(key: unknown): string {
  if (key == null || key === '') return NO_KEY;
  if (['string', 'number', 'bigint'].includes(typeof key)) return String(key);
  throw new TypeError(
    `useLimits's budget: "key" must return a string or a number, but returned ${describeValue(key)}.`,
  );
}

/** A Redis client that has lost its connection queues commands rather than failing them. */
function within(ms: number, pending: PromiseLike<unknown>): PromiseLike<unknown> {
  if (ms > MAX_TIMER_MS) return pending;
  let timer: NodeJS.Timeout;
  return new Promise((resolve, reject) => {
    const giveUp = (): void => reject(new Error(`The budget's store gave no answer in ${ms} ms.`));
    // After a stall, timers run before the answer that is waiting on the socket is read.
    timer = setTimeout(setImmediate, ms, giveUp);
    pending.then(resolve, reject);
  }).finally(() => clearTimeout(timer));
}

/** A `RateLimiterUnion` rejects with the answers of its limiters, by name. */
function answerIn(rejection: unknown): Answer | undefined {
  if (isAnswer(rejection)) return rejection;
  if (!is.object.test(rejection) || rejection instanceof Error) return undefined;
  const answers = Object.values(rejection as object).filter(isAnswer);
  return answers.toSorted((a, b) => b.msBeforeNext - a.msBeforeNext)[0];
}

function isAnswer(value: unknown): value is Answer {
  return typeof (value as Answer | undefined)?.msBeforeNext === 'number';
}

function throttled(
  complexity: number,
  budget: number | undefined,
  { msBeforeNext }: Answer,
  node: ASTNode,
): GraphQLError {
  const retryAfter = Math.max(1, Math.ceil(msBeforeNext / 1000));
  const whole = budget === undefined ? 'the budget' : `the budget of ${budget}`;
  const excess =
    complexity > (budget ?? Infinity)
      ? `more than all of ${whole}.`
      : `more than is left of ${whole}. Try again in ${retryAfter} s.`;
  const http = httpExtension({ status: 429, headers: { 'Retry-After': String(retryAfter) } });
  return clientError(`The operation has a complexity of ${complexity}, ${excess}`, 'THROTTLED', {
    nodes: locatable(node),
    extensions: { complexity, budget, retryAfter, http },
  });
}

function unavailable(): GraphQLError {
  return clientError('The cost budget cannot be checked just now.', 'BUDGET_UNAVAILABLE', {
    extensions: { http: httpExtension({ status: 503 }) },
  });
}
