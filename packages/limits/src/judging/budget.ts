import {
  clientError,
  describeValue,
  httpExtension,
  is,
  reportError,
  type ErrorListener,
  type Operation,
  type Rule,
} from '@sluice/core';
import type { ASTNode, GraphQLError } from 'graphql';
import { locatable } from '../document/errors.ts';
import { membersOf, shapeOf } from './limiter-shape.ts';
import { Payment } from './payment.ts';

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
 * unless the limiter blocks or its window is about to end. Until the refund arrives, others with the
 * same key may be throttled too.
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

const NO_KEY = '(no key)';

/** Charges `complexity` to the operation's key. Resolves to the refusal, if there is one. */
export async function charge(
  budget: Budget,
  operation: Operation,
  complexity: number,
  node: ASTNode,
  advice: () => string,
  onError: ErrorListener | undefined,
): Promise<GraphQLError | undefined> {
  const { limiter, failOpen = false, timeoutMs = 2000 } = budget;
  const key = keyText(await budget.key(operation));
  const payments = membersOf(limiter).map((member) => new Payment(member, key, timeoutMs));
  await Promise.all(payments.map((payment) => payment.make(Math.ceil(complexity))));
  const failures = payments.flatMap(({ failure }) => failure ?? []);
  for (const { error } of failures) reportError(onError, error);
  const waits = payments.flatMap(({ refusal }) => refusal?.msBeforeNext ?? []);
  if (waits.length === 0 && (failures.length === 0 || failOpen)) return undefined;
  // Limiters count what they refuse, so one dear operation would shut out the cheap ones that fit.
  await Promise.all(
    payments.map((payment) => payment.undo().catch((error) => reportError(onError, error))),
  );
  if (waits.length === 0) return unavailable();
  return throttled(complexity, shapeOf(limiter).capacity, Math.max(...waits), node, advice);
}

function keyText(key: unknown): string {
  if (key == null || key === '') return NO_KEY;
  if (['string', 'number', 'bigint'].includes(typeof key)) return String(key);
  throw new TypeError(
    `useLimits's budget: "key" must return a string or a number, but returned ${describeValue(key)}.`,
  );
}

function throttled(
  complexity: number,
  budget: number | undefined,
  msBeforeNext: number,
  node: ASTNode,
  advice: () => string,
): GraphQLError {
  const retryAfter = Math.max(1, Math.ceil(msBeforeNext / 1000));
  const whole = budget === undefined ? 'the budget' : `the budget of ${budget}`;
  const excess =
    complexity > (budget ?? Infinity)
      ? `more than all of ${whole}.${advice()}`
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
