import { adopt, clientError, describeValue, isThenable } from '@sluice/core';
import type { GraphQLResolveInfo } from 'graphql';

/** Only `true` allows. */
type Verdict = boolean | null | undefined | PromiseLike<boolean | null | undefined>;

// Written as methods, so that a rule may declare a narrower source and narrower arguments.
interface Signatures<Context> {
  field(
    source: unknown,
    args: Record<string, unknown>,
    context: Context,
    info: GraphQLResolveInfo,
  ): Verdict;
  type(object: unknown, context: Context): Verdict;
}

/** Called before each call of the field. A throw denies, and becomes the field's error. */
export type FieldRule<Context = unknown> = Signatures<Context>['field'];

/** Called for each object of the type, before any of its fields. A throw denies, and becomes its error. */
export type TypeRule<Context = unknown> = Signatures<Context>['type'];

/** Called once for each operation. A throw hides the member, and goes to `onError`. */
export type VisibilityRule<Context = unknown> = (context: Context) => Verdict;

export interface AllowRules<Context = unknown> {
  readonly [field: `${string}.${string}`]: FieldRule<Context>;
  // A field's key matches this signature too. `CallableFunction` admits its rule, and leaves the
  // parameters of a type's rule to be inferred.
  readonly [type: string]: TypeRule<Context> | CallableFunction;
}

/** One rule that allows what all of `rules` allow. It stops at the first that does not. */
export function allOf<Args extends unknown[]>(
  rules: readonly ((...args: Args) => Verdict)[],
): ((...args: Args) => Verdict) | undefined {
  const [first, ...others] = new Set(rules);
  if (others.length === 0) return first;
  const rest = allOf(others)!;
  return (...args) => {
    const verdict = first(...args);
    if (!isThenable(verdict)) return verdict === true && rest(...args);
    return adopt(verdict).then((arrived) => arrived === true && rest(...args));
  };
}

/** The message names nothing, since even an object's type may be a secret. */
export function forbidden(what: 'field' | 'object' | 'value'): Error {
  return clientError(`You are not allowed to access this ${what}.`, 'FORBIDDEN');
}

/** In a list only an `Error` marks a failed item. Anything else would be taken for data. */
export function asError(thrown: unknown): Error {
  if (thrown instanceof Error) return thrown;
  return new Error(`A guard failed with ${describeValue(thrown)} in place of an Error.`, {
    cause: thrown,
  });
}
