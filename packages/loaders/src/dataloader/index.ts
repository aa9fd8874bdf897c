import { AsyncResource } from 'node:async_hooks';
import { currentFrame, IS_WORKERS, type Scope } from '@sluice/core';
// By a private name, which an alias of "dataloader" to this module leaves alone.
import Base from '#dataloader';
import { STORES } from '../dispatch/stores.ts';
import { ForeignBatch } from './foreign-batch.ts';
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
  open: ForeignBatch | undefined;
  sending: ForeignBatch | undefined;
  /** On Workers, the latest of each dispatcher, with DataLoader's own record of it. */
  apart?: WeakMap<object, [Internals['_batch'], ForeignBatch | undefined]>;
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
  const { open: batch, name } = this[BATCHES];
  if (batch === undefined) return promise;
  const { length } = (this as unknown as Internals)._batch!.keys;
  const isCached = length === batch.size;
  batch.size = length;
  const frame = currentFrame();
  name.noteCaller(frame);
  const stores = frame?.scope.get(STORES);
  if (stores === undefined) return promise;
  batch.addCaller(frame!, stores.dispatcher);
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
  const owner = currentFrame()?.scope.get(STORES)?.dispatcher ?? batches;
  const apart = (batches.apart ??= new WeakMap());
  [internals._batch, batches.open] = apart.get(owner) ?? [null, undefined];
  const promise = Base.prototype.load.call(loader, key);
  apart.set(owner, [internals._batch, batches.open]);
  return promise;
}

function takeOverBatches(loader: Loader, name: LoaderName, mayHold: boolean): Batches {
  const internals = loader as unknown as Internals;
  const { _batchLoadFn: load, _batchScheduleFn: schedule } = internals;
  const batches: Batches = { name, open: undefined, sending: undefined };

  internals._batchScheduleFn = function (dispatch) {
    const dispatcher = currentFrame()?.scope.get(STORES)?.dispatcher;
    const isHeld = mayHold && dispatcher?.batches === true;
    const dispatchForFirstCaller = isHeld ? AsyncResource.bind(dispatch) : dispatch;
    const batch = new ForeignBatch(internals._maxBatchSize, () => {
      if (batches.open === batch) batches.open = undefined;
      batches.sending = batch;
      dispatchForFirstCaller();
      batches.sending = undefined;
    });
    batches.open = batch;
    if (isHeld) batch.holdIn(dispatcher);
    else schedule.call(this, () => batch.send());
  };

  const nameIn = (scope: Scope): string => name.within(scope);
  internals._batchLoadFn = function (keys) {
    const fetch = (): unknown => load.call(this, keys);
    return batches.sending ? batches.sending.fetch(nameIn, keys.length, fetch) : fetch();
  };
  return batches;
}

/** For a loader without a `name`: that of its class, or else of its batch function. */
function guessName(loader: object, load: { readonly name: string }): string {
  const own = loader.constructor === DataLoader ? '' : loader.constructor.name;
  return own || load.name.replace(/^bound /, '') || 'DataLoader';
}
