import { AsyncResource } from 'node:async_hooks';
import { currentFrame, IS_WORKERS, type Scope } from '@sluice/core';
// By a private name, which an alias of "dataloader" to this module leaves alone.
import Base from '#dataloader';
import { STORES } from '../dispatch/stores.ts';
import { ForeignBatch } from './foreign-batch.ts';
import { guessedName } from './names.ts';

/** What DataLoader 2 keeps on an instance, once it has checked the options. */
interface Internals {
  _batchLoadFn(keys: readonly unknown[]): unknown;
  _batchScheduleFn(dispatch: () => void): void;
  readonly _maxBatchSize: number;
  _batch: { readonly keys: readonly unknown[] } | null;
}

interface Batches {
  /** The latest, until it is sent. */
  open: ForeignBatch | undefined;
  sending: ForeignBatch | undefined;
  /** On Workers, the latest of each dispatcher, with DataLoader's own record of it. */
  apart?: WeakMap<object, [Internals['_batch'], ForeignBatch | undefined]>;
}

// Not a `#private` field, which a proxy around a loader could not reach.
const BATCHES = Symbol('batches');

/** DataLoader, with batches that `useLoaders()` holds and that observers see. */
export default class DataLoader<K, V, C = K> extends Base<K, V, C> {
  declare readonly [BATCHES]: Batches;

  constructor(batchLoadFn: Base.BatchLoadFn<K, V>, options?: Base.Options<K, V, C>) {
    super(batchLoadFn, options);
    const value = takeOverBatches(this, options?.batchScheduleFn === undefined);
    Object.defineProperty(this, BATCHES, { value });
  }

  override load(key: K): Promise<V> {
    const promise = IS_WORKERS ? loadApart(this, super.load, key) : super.load(key);
    const batch = this[BATCHES].open;
    if (batch === undefined) return promise;
    const { length } = (this as unknown as Internals)._batch!.keys;
    const isCached = length === batch.size;
    batch.size = length;
    const frame = currentFrame();
    const stores = frame?.scope.get(STORES);
    if (stores === undefined) return promise;
    batch.addCaller(frame!, stores.dispatcher);
    // A cached key may still be on its way in an earlier batch, so its call has to be followed.
    if (frame!.kind === 'field' && !isCached) frame!.awaited = promise;
    return promise;
  }
}

/**
 * On Workers a request hangs if it waits for the fetch of another. A held batch stays open long
 * enough for another to join, so each operation gets its own.
 */
function loadApart<K, V, C>(
  loader: DataLoader<K, V, C>,
  load: (key: K) => Promise<V>,
  key: K,
): Promise<V> {
  const internals = loader as unknown as Internals;
  const batches = loader[BATCHES];
  const owner = currentFrame()?.scope.get(STORES)?.dispatcher ?? batches;
  const apart = (batches.apart ??= new WeakMap());
  [internals._batch, batches.open] = apart.get(owner) ?? [null, undefined];
  const promise = load.call(loader, key);
  apart.set(owner, [internals._batch, batches.open]);
  return promise;
}

function takeOverBatches(loader: { readonly name: string | null }, mayHold: boolean): Batches {
  const internals = loader as unknown as Internals;
  const { _batchLoadFn: load, _batchScheduleFn: schedule } = internals;
  const batches: Batches = { open: undefined, sending: undefined };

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

  const guess = guessedName(nameOf(loader, load), loader, load);
  const nameIn = (scope: Scope): string => loader.name || guess(scope);
  internals._batchLoadFn = function (keys) {
    const fetch = (): unknown => load.call(this, keys);
    return batches.sending ? batches.sending.fetch(nameIn, keys.length, fetch) : fetch();
  };
  return batches;
}

/** For a loader without a `name`: that of its class, or else of its batch function. */
function nameOf(loader: object, load: { readonly name: string }): string {
  const own = loader.constructor === DataLoader ? '' : loader.constructor.name;
  return own || load.name.replace(/^bound /, '') || 'DataLoader';
}
