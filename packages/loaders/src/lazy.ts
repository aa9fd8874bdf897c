import {
  assertOption,
  currentFrame,
  frames,
  ignore,
  is,
  isThenable,
  adopt,
  now,
  type Frame,
  type MaybePromise,
} from '@sluice/core';
import { whenIdle } from './dispatcher.ts';
import type { ScopeLoading } from './scope-loading.ts';

/** A value that is computed at most once: after it is first awaited, once no other field can advance. */
export function lazy<Value>(compute: () => MaybePromise<Value>): PromiseLike<Value> {
  assertOption('lazy', 'fn', compute, is.function);
  let promise: Promise<Value> | undefined;
  return {
    then(onValue, onError) {
      promise ??= computeWhenIdle(currentFrame(), compute);
      return promise.then(onValue, onError);
    },
  };
}

/** Runs `compute` in the caller's frame, so that its loads, logs and time belong to that field. */
export function computeWhenIdle<Value>(
  frame: Frame | undefined,
  compute: () => MaybePromise<Value>,
): Promise<Value> {
  const dispatcher = (frame?.scope.loading as ScopeLoading | undefined)?.dispatcher;
  const call = frame?.kind === 'field' ? frame : undefined;
  const promise = new Promise<Value>((resolve, reject) => {
    const run = (): void => {
      const value = compute();
      resolve(isThenable(value) ? adopt(value as PromiseLike<Value>) : value);
    };
    const force = (): void => {
      if (call) dispatcher?.siblings.resume(call, now());
      try {
        if (frame === undefined) run();
        else if (frame.scope.deadline?.hasPassed()) reject(frame.scope.signal.reason);
        else frames.run(frame, run);
      } catch (error) {
        reject(error);
      }
    };
    if (call) dispatcher?.siblings.wait(call);
    if (dispatcher) dispatcher.queueLazy(force);
    else whenIdle(force);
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

export function callLazyMethod(instance: object, { type, method }: LazyClass): unknown {
  const member = (instance as Record<string | symbol, unknown>)[method];
  if (typeof member !== 'function') {
    throw new TypeError(`The lazy class ${type.name} has no method "${String(method)}".`);
  }
  return member.call(instance);
}
