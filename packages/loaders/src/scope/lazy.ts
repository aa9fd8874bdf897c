import { AsyncResource } from 'node:async_hooks';
import {
  adopt,
  assertOption,
  currentFrame,
  frames,
  ignore,
  is,
  isThenable,
  now,
  whenIdle,
  type MaybePromise,
  type Placeholders,
} from '@sluice/core';
import { isTooLate } from '../batches/fetch-batch.ts';
import { beginWait, endWait } from '../batches/unfinished-calls.ts';
import { dispatcherOf } from '../dispatch/dispatcher.ts';

/** A value that is computed at most once: after it is first awaited, once no other field can advance. */
export function lazy<Value>(compute: () => MaybePromise<Value>): PromiseLike<Value> {
  assertOption('lazy', 'fn', compute, is.function);
  const scope = currentFrame()?.scope;
  const origin = scope && new AsyncResource('graphql-sluice.lazy');
  let promise: Promise<Value> | undefined;
  // One that a resolver made keeps that resolver's tenant or transaction, whoever awaits it first.
  const start = (frame = currentFrame()): Promise<Value> =>
    origin !== undefined && frame?.scope === scope
      ? origin.runInAsyncScope(() => frames.run(frame, computeWhenIdle<Value>, compute))
      : computeWhenIdle(compute);
  return {
    then(onValue, onError) {
      promise ??= start();
      return promise.then(onValue, onError);
    },
  };
}

/** Runs `compute` in the caller's async context, so its loads, logs and spans belong to that field. */
function computeWhenIdle<Value>(compute: () => MaybePromise<Value>): Promise<Value> {
  const frame = currentFrame();
  const dispatcher = dispatcherOf(frame);
  const call = dispatcher && frame?.kind === 'field' ? frame : undefined;
  if (call) beginWait(call);
  const idle = new Promise<void>((force) =>
    dispatcher ? dispatcher.queueLazy(force) : whenIdle(force),
  );
  const promise = idle.then(() => {
    if (call) endWait(call, now());
    if (frame && isTooLate(frame.scope)) throw frame.scope.signal.reason;
    const value = compute();
    return isThenable(value) ? adopt(value as PromiseLike<Value>) : value;
  });
  promise.catch(ignore);
  return promise;
}

/** A class whose instances stand for a value, and the method that gives it. */
export interface LazyClass {
  readonly type: abstract new (...args: never[]) => object;
  readonly method: string | symbol;
}

type MethodOf<Instance> = {
  [Name in keyof Instance]: Instance[Name] extends () => unknown ? Name : never;
}[keyof Instance] &
  (string | symbol);

/** For `useLoaders({ lazy })`: an instance that a resolver returns is replaced by what `method` gives. */
export function lazyResolve<Instance extends object>(
  type: abstract new (...args: never[]) => Instance,
  method: MethodOf<Instance>,
): LazyClass {
  assertOption('lazyResolve', 'Class', type, is.function);
  if (typeof method !== 'symbol') assertOption('lazyResolve', 'method', method, is.name);
  return { type, method };
}

/** The instances of lazy classes in one scope. Each is asked for its value once. */
export class LazyInstances implements Placeholders {
  private readonly classes: readonly LazyClass[];
  private readonly values = new WeakMap<object, Promise<unknown>>();

  constructor(classes: readonly LazyClass[]) {
    this.classes = classes;
  }

  includes(value: object): boolean {
    return this.classOf(value) !== undefined;
  }

  resolve(instance: object): Promise<unknown> {
    let value = this.values.get(instance);
    if (value === undefined) {
      value = computeWhenIdle(() => callLazyMethod(instance, this.classOf(instance)!));
      this.values.set(instance, value);
    }
    return value;
  }

  private classOf(value: object): LazyClass | undefined {
    for (const lazyClass of this.classes) if (value instanceof lazyClass.type) return lazyClass;
    return undefined;
  }
}

function callLazyMethod(instance: object, { type, method }: LazyClass): unknown {
  const member = (instance as Record<string | symbol, unknown>)[method];
  if (typeof member !== 'function') {
    throw new TypeError(`The lazy class ${type.name} has no method "${String(method)}".`);
  }
  return member.call(instance);
}
