import { currentFrame, ignore, isThenable, type Frame } from '@sluice/core';
import { isAbandoned } from './abandoned.ts';
import type { Method } from './callbacks.ts';
import { quietIfDropped, StatementDroppedError } from './dropped-error.ts';
import { replace } from './replace.ts';

interface Client {
  release(): void;
}

type Connected = (error: unknown, client?: Client, release?: () => void) => void;

interface Waiter {
  readonly callback: Connected;
}

/** pg-pool has no public way to leave its queue, so these two private members are used. */
interface Pool {
  readonly _pendingQueue: Waiter[];
  readonly _pulseQueue: Method;
}

const LEFT_QUEUE = Symbol('left the queue');
const waitingIn = new WeakMap<Waiter, Frame>();

export function asPool(candidate: object): Pool {
  const { _pendingQueue: queue, _pulseQueue: pulse } = candidate as Partial<Pool>;
  if (Array.isArray(queue) && typeof pulse === 'function') return candidate as Pool;
  throw new TypeError(
    'tagPg: "dropAbandoned" needs a pg Pool, as only a pool has a queue to leave.',
  );
}

/**
 * Makes a pool refuse a connection to a query that has ended. `pool.query` gets its own through
 * `connect`, and whoever has no connection yet has begun no transaction.
 */
export function dropAbandoned(pool: Pool, isOn: () => boolean): void {
  const watchedFrame = (): Frame | undefined => (isOn() ? currentFrame() : undefined);
  replace(pool, 'connect', (connect) => {
    return function (...args) {
      const frame = watchedFrame();
      if (frame === undefined) return connect.apply(this, args);
      const wait = (callback: Connected): void =>
        connectFor(frame, pool, (connected) => connect.call(this, connected), callback);
      if (typeof args[0] === 'function') return wait(args[0] as Connected);
      return quietIfDropped(
        new Promise((resolve, reject) =>
          wait((error, client) => (error ? reject(error) : resolve(client))),
        ),
      );
    };
  });
  replace(pool, 'query', (query) => {
    return function (...args) {
      const result = query.apply(this, args);
      return watchedFrame() && isThenable(result) ? quietIfDropped(result) : result;
    };
  });
  replace(pool, '_pulseQueue', (serveNext) => {
    return function (...args) {
      dropFromFront(queueOf(pool));
      return serveNext.apply(this, args);
    };
  });
}

function queueOf({ _pendingQueue: queue }: Pool): Waiter[] {
  return queue;
}

function connectFor(
  frame: Frame,
  pool: Pool,
  connect: (connected: Connected) => void,
  callback: Connected,
): void {
  const drop = (): void => callback(new StatementDroppedError(), undefined, ignore);
  if (isAbandoned(frame)) return process.nextTick(drop);
  const queue = queueOf(pool);
  const place = queue.length;
  connect((error, client, release) => {
    if (error !== LEFT_QUEUE && !isAbandoned(frame)) return callback(error, client, release);
    // There is a client if the operation ended while a new connection was being opened for it.
    client?.release();
    drop();
  });
  if (queue.length > place) waitingIn.set(queue[place], frame);
}

/** Runs before the pool serves its next waiter, so that the dropped never check out a client. */
function dropFromFront(queue: Waiter[]): void {
  let count = 0;
  for (; count < queue.length; count++) {
    const frame = waitingIn.get(queue[count]);
    if (frame === undefined || !isAbandoned(frame)) break;
  }
  if (count === 0) return;
  // Later, so that a callback that throws cannot break another caller's `release`.
  for (const { callback } of queue.splice(0, count)) process.nextTick(callback, LEFT_QUEUE);
}
