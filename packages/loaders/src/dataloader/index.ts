import { currentFrame, IS_WORKERS } from '@sluice/core';
// By a private name, which an alias of "dataloader" to this module leaves alone.
import Base from '#dataloader';
import { Batch } from '../batches/batch.ts';
import { DEFAULT_MAX_WAIT_MS } from '../definition/definition.ts';
import { dispatcherOf } from '../dispatch/dispatcher.ts';
import { LoaderName } from './names.ts';

/** What DataLoader 2 keeps on an instance, once it has checked the options. */
interface Internals {
  _batchLoadFn(keys: readonly unknown[]): unknown;
  _batchScheduleFn(dispatch: () => void): void;
  readonly _maxBatchSize: number;
  _batch: { readonly keys: readonly unknown[] } | null;
}

interface Batches {
  readonly name: LoaderName;
  /** The latest, until it is sent. */
  open: Batch | undefined;
  /** Whether `useLoaders()` decides when that one goes out. */
  isHeld: boolean;
  sending: Batch | undefined;
  /** On Workers, the latest of each dispatcher, with DataLoader's own record of it. */
  apart?: WeakMap<object, [Internals['_batch'], Batch | undefined]>;
}

// Not a `#private` field, which a proxy around a loader could not reach.
const BATCHES = Symbol('batches');

type Loader = Base<unknown, unknown> & { readonly [BATCHES]: Batches };

/**
 * DataLoader, with batches that `useLoaders()` holds and that observers see. Like the original it
 * is a function and not a class, since a subclass that was compiled to ES5 calls it without `new`.
 */
function DataLoader(
  this: Loader,
  batchLoadFn: Base.BatchLoadFn<unknown, unknown>,
  options?: Base.Options<unknown, unknown>,
): void {
  // Copied, because instrumentation may replace `Base` with a function that ignores its `this`.
  Object.assign(this, new Base(batchLoadFn, options));
  const name = new LoaderName(this, guessName(this, batchLoadFn));
  const value = takeOverBatches(this, name, options?.batchScheduleFn === undefined);
  Object.defineProperty(this, BATCHES, { value, configurable: true });
}

Object.setPrototypeOf(DataLoader, Base);
Object.setPrototypeOf(DataLoader.prototype, Base.prototype);

DataLoader.prototype.load = function load(this: Loader, key: unknown): Promise<unknown> {
  const promise = IS_WORKERS ? loadApart(this, key) : Base.prototype.load.call(this, key);
  const { open: batch, name, isHeld } = this[BATCHES];
  if (batch === undefined) return promise;
  const { length } = (this as unknown as Internals)._batch!.keys;
  const isCached = length === batch.size;
  batch.size = length;
  const frame = currentFrame();
  name.noteCaller(frame);
  const dispatcher = dispatcherOf(frame);
  if (dispatcher === undefined) return promise;
  // An instance may outlive a request. The first operation that is ready sends the batch for all.
  if (isHeld && !batch.claimants.includes(frame!.scope)) dispatcher.queue(batch);
  batch.addWaiter(frame!, dispatcher);
  if (isHeld && batch.isFull) dispatcher.schedule();
  // A cached key may still be on its way in an earlier batch, so its call has to be followed.
  if (frame!.kind === 'field' && !isCached) frame!.awaited = promise;
  return promise;
};

export default DataLoader as unknown as typeof Base;

/**
 * On Workers a request hangs if it waits for the fetch of another. A held batch stays open long
 * enough for another to join, so each operation gets its own.
 */
function loadApart(loader: Loader, key: unknown): Promise<unknown> {
  const internals = loader as unknown as Internals;
  const batches = loader[BATCHES];
  const owner = dispatcherOf(currentFrame()) ?? batches;
  const apart = (batches.apart ??= new WeakMap());
  [internals._batch, batches.open] = apart.get(owner) ?? [null, undefined];
  const promise = Base.prototype.load.call(loader, key);
  apart.set(owner, [internals._batch, batches.open]);
  return promise;
}

function takeOverBatches(loader: Loader, name: LoaderName, mayHold: boolean): Batches {
  const internals = loader as unknown as Internals;
  const { _batchLoadFn: load, _batchScheduleFn: schedule } = internals;
  const batches: Batches = { name, open: undefined, isHeld: false, sending: undefined };

  function _batchScheduleFn(this: Internals, dispatch: () => void): void {
    const frame = currentFrame();
    const isHeld = mayHold && dispatcherOf(frame)?.batches === true;
    const send = (): void => {
      if (batches.open === batch) batches.open = undefined;
      batches.sending = batch;
      if (isHeld) batch.origin.runInAsyncScope(dispatch);
      else dispatch();
      batches.sending = undefined;
      // DataLoader had every key in its cache.
      if (batch.startedAt === 0) batch.settle();
    };
    const maxSize = internals._maxBatchSize;
    const batch = new Batch({ maxSize, maxWaitMs: DEFAULT_MAX_WAIT_MS, isJoinable: true, send });
    batches.open = batch;
    batches.isHeld = isHeld;
    if (isHeld) {
      batch.claim(frame!.scope);
      return dispatcherOf(frame)!.queue(batch);
    }
    schedule.call(this, () => {
      if (!batch.isUnsent) return;
      batch.close();
      send();
    });
  }

  function _batchLoadFn(this: Internals, keys: readonly unknown[]): unknown {
    const fetch = (): unknown => load.call(this, keys);
    const batch = batches.sending;
    return batch?.claimants.length ? observe(batch, name, keys.length, fetch) : fetch();
  }

  internals._batchScheduleFn = _batchScheduleFn;
  internals._batchLoadFn = _batchLoadFn;
  return batches;
}

/** What the batch function returns or throws is DataLoader's to judge. */
function observe(batch: Batch, name: LoaderName, size: number, fetch: () => unknown): unknown {
  batch.size = size;
  // With `batch: false` nothing was cut off: nothing is batched.
  batch.announce(name.within(batch.scope), batch.claimants, batch.isFull && size > 1);
  try {
    const result = batch.run(fetch);
    void Promise.resolve(result).then(
      () => batch.settle(),
      (error: unknown) => batch.settle(true, error),
    );
    return result;
  } catch (error) {
    batch.settle(true, error);
    throw error;
  }
}

/** For a loader without a `name`: that of its class, or else of its batch function. */
function guessName(loader: object, load: { readonly name: string }): string {
  const own = loader.constructor === DataLoader ? '' : loader.constructor.name;
  return own || load.name.replace(/^bound /, '') || 'DataLoader';
}
