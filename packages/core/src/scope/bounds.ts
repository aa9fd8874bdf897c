// What bounds a scope. The plugin that provides one sets it in `start`.
import type { Deadline as ExecutorDeadline, ListLimit, Path } from '@sluice/executor';
import type { ExecutionResult, GraphQLError, GraphQLResolveInfo } from 'graphql';

/** A result, or one part of an incremental one. */
export interface Payload extends ExecutionResult {
  readonly hasNext?: boolean;
  readonly incremental?: readonly { readonly errors?: readonly GraphQLError[] }[];
  readonly completed?: readonly { readonly errors?: readonly GraphQLError[] }[];
}

/** When it passes, it calls the scope's `expire`, and a little later `stop` if there is no answer. */
export interface Deadline extends ExecutorDeadline {
  /** Reads the clock, as a blocking resolver starves timers. */
  hasPassed(): boolean;
  /** `path` is given for an item of a list. */
  errorFor(info: GraphQLResolveInfo, hasStarted: boolean, path?: Path): Error;
  /** The host has asked for another payload. */
  awaited(): void;
  /** Bounds the number of its errors in a payload. It may be given the same result twice. */
  amend(payload: Payload): Payload;
  end(): void;
}

/** Bounds the list items of a response. Its `error` takes the place of the result. */
export interface ItemQuota extends ListLimit {
  readonly error: GraphQLError | undefined;
  /** How many more it admits. */
  readonly left: number;
}
