import { IS_WORKERS } from './runtime.ts';

export type MaybePromise<Value> = Value | PromiseLike<Value>;

export const ASYNC_DISPOSE: symbol =
  Reflect.get(Symbol, 'asyncDispose') ?? Symbol.for('Symbol.asyncDispose');

export const DONE: IteratorReturnResult<undefined> = { done: true, value: undefined };

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return (
    ((typeof value === 'object' && value !== null) || typeof value === 'function') &&
    typeof (value as PromiseLike<unknown>).then === 'function'
  );
}

export function isAsyncIterable(value: unknown): value is AsyncIterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.asyncIterator in value;
}

/**
 * A native promise for a thenable. Unlike `Promise.resolve`, it calls a foreign `then` at once, so
 * a query builder starts in the caller's async context.
 */
export function adopt<Value>(thenable: PromiseLike<Value>): Promise<Value> {
  if (thenable.constructor === Promise) return thenable as Promise<Value>;
  return new Promise((resolve, reject) => void thenable.then(resolve, reject));
}

/** Like `then`, but a plain value stays synchronous. */
export function whenReady<Value, Next>(
  value: MaybePromise<Value>,
  next: (value: Value) => MaybePromise<Next>,
): Next | PromiseLike<Next> {
  return isThenable(value) ? adopt(value as PromiseLike<Value>).then(next) : next(value);
}

/** Closes a stream that nobody will read, by its `iterator` if it has one. Anything else is left alone. */
export function closeUnread(stream: unknown, iterator?: AsyncIterator<unknown>): void {
  if (!isAsyncIterable(stream)) return;
  new Promise((resolve) => resolve(close(stream, iterator))).catch(ignore);
}

function close(
  stream: AsyncIterable<unknown> & { pipe?: unknown; destroy?: unknown },
  iterator: AsyncIterator<unknown> | undefined,
): unknown {
  // The iterator of a Node stream destroys it only once it has been read from.
  if (stream.pipe && typeof stream.destroy === 'function') return stream.destroy();
  return (iterator ?? stream[Symbol.asyncIterator]()).return?.();
}

const resolved = Promise.resolve();
// Taken now, so that batches still go out when a test fakes the timers.
const { setImmediate: setRealImmediate, setTimeout: setRealTimeout } = globalThis;

/**
 * Calls `task` once no field can advance. An executor moves from field to field in microtasks, a
 * different number for each. A tick that is queued from a microtask runs after all of them,
 * except on Workers, where a tick is only another microtask. There, and where there are no ticks,
 * it takes the next turn of the event loop.
 */
export function whenIdle(task: () => void): void {
  const hasTicks = typeof globalThis.process?.nextTick === 'function';
  if (IS_WORKERS || !hasTicks) {
    try {
      return void (setRealImmediate ?? setRealTimeout)(task);
    } catch {
      // Workers allow no timer outside a request, so a microtask has to do.
    }
  }
  void resolved.then(hasTicks ? () => process.nextTick(task) : task);
}

/** Calls `task` after the event loop has had a turn. */
export function afterTurn(task: () => void): void {
  (setRealImmediate ?? setRealTimeout)(task);
}

export function ignore(): void {}
