// What a server's plugins may ask of the executor, and hear from it.
import type { ExecutionResult, FieldNode, GraphQLObjectType, GraphQLResolveInfo } from 'graphql';
import type { Path } from '../values/position.ts';

/** Bounds the list items of one response. Those of introspection are not counted. */
export interface ListLimit {
  /** Set once it has refused. `data` is then null, and nothing more runs. */
  readonly error: Error | undefined;
  /** Asked before `count` more items are completed, which bring a list of that field to `length`. */
  admits(
    count: number,
    nodes: readonly FieldNode[],
    parentType: GraphQLObjectType,
    length: number,
  ): boolean;
}

/**
 * How many lists may be on their way at once under a limit or a deadline. Their items cannot be
 * counted yet, and each costs a kilobyte or two, so a cyclic query would run out of memory first.
 */
export const MAX_PENDING_LISTS = 2 ** 17;

/** After it, the values that are still pending fail. */
export interface Deadline {
  readonly hasExpired: boolean;
  /** Whether `count` more list items may be completed. Data that is there can still be endless. */
  admits(count: number): boolean;
  /** Whether to leave out the next error, which it then counts. It must if the result `isFull`. */
  omitsError(isFull: boolean): boolean;
  errorFor(info: GraphQLResolveInfo, hasStarted: boolean): Error;
  /** Whether a promise was rejected only because the deadline's signal stopped its work. */
  caused(error: unknown): boolean;
}

/** Hears of all that the executor waits for in the value of one resolver's call. */
export interface Watcher {
  /** How many of the seam's own batches the call is waiting for. */
  readonly waits: number;
  /** Starts the value, or an item of it. `arrived` and then `completed` will follow. */
  start(thenable: PromiseLike<unknown>): Promise<unknown>;
  /** `outcome` is the error if it `failed`. */
  arrived(thenable: PromiseLike<unknown>, failed: boolean, outcome: unknown): void;
  /** What arrived has been taken apart, and the promises in it have been started. */
  completed(): void;
  /** Asks a list that is an asynchronous iterable for its next item. */
  pull(iterator: AsyncIterator<unknown>): Promise<IteratorResult<unknown>>;
}

/** An execution that is waiting for promises. */
export interface Stoppable {
  /** The deadline has passed. */
  expire(): void;
  /** It answers with `result` at once, and starts nothing more. */
  stop(result: ExecutionResult): void;
}

/** One for each operation and each event of a subscription. */
export interface Seam<Column> {
  readonly listLimit?: ListLimit | undefined;
  readonly deadline?: Deadline | undefined;
  /** Gives every row a value, through the column's methods. It must not throw. */
  resolveColumn(column: Column): void;
  /** The object at `path` will have its fields run once `work` has told its type. */
  expectObject(path: Path, work: Promise<unknown>): void;
  /** The execution has to wait, for the first time. */
  suspended(execution: Stoppable): void;
  /** The executor gives the event loop a turn, or is back. More keys may come, so batches must wait. */
  paused(isPaused: boolean): void;
  /** Runs `task`, with which the execution goes on after a wait. */
  resume(task: () => void): void;
}
