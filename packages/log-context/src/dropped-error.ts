import { ignore } from '@sluice/core';

export class StatementDroppedError extends Error {
  override readonly name = 'StatementDroppedError';
  readonly code = 'STATEMENT_DROPPED';

  constructor() {
    super(
      'The statement was not sent, because its GraphQL operation ended before it had a connection. ' +
        'Work that must outlive a query needs a pool without "dropAbandoned".',
    );
  }
}

// A subclass, because giving a plain promise its own `then` slows every promise in V8.
class QuietPromise<Value> extends Promise<Value> {
  static override get [Symbol.species](): PromiseConstructor {
    return Promise;
  }

  // oxlint-disable-next-line unicorn/no-thenable
  override then<Next = Value, Rescued = never>(
    onValue?: ((value: Value) => Next | PromiseLike<Next>) | null,
    onError?: ((error: unknown) => Rescued | PromiseLike<Rescued>) | null,
  ): Promise<Next | Rescued> {
    return quietIfDropped(super.then(onValue, onError));
  }
}

/**
 * Settles as `source` does. A dropped statement is no unhandled rejection of this promise, nor of
 * those chained to it. Any other error still is.
 */
export function quietIfDropped<Value>(source: PromiseLike<Value>): Promise<Value> {
  const promise = new QuietPromise<Value>((resolve, reject) => {
    source.then(resolve, (error: unknown) => {
      if (error instanceof StatementDroppedError) {
        void Promise.prototype.then.call(promise, undefined, ignore);
      }
      reject(error);
    });
  });
  return promise;
}
