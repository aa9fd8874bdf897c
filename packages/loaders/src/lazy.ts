import {
  assertOption,
  currentFrame,
  ignore,
  is,
  isThenable,
  adopt,
  now,
  whenIdle,
  type MaybePromise,
} from '@sluice/core';
import type { ScopeLoading } from './scope-loading.ts';

/** A value that is computed at most once: after it is first awaited, once no other field can advance. */
export function lazy<Value>(compute: () => MaybePromise<Value>): PromiseLike<Value> {
  assertOption('lazy', 'fn', compute, is.function);
  let promise: Promise<Value> | undefined;
  return {
    then(onValue, onError) {
      promise ??= computeWhenIdle(compute);
      return promise.then(onValue, onError);
    },
  };
}

/** Runs `compute` in the caller's async context, so its loads, logs and spans belong to that field. */
export function computeWhenIdle<Value>(compute: () => MaybePromise<Value>): Promise<Value> {
  const frame = currentFrame();
  const dispatcher = (frame?.scope.loading as ScopeLoading | undefined)?.dispatcher;
  const call = frame?.kind === 'field' ? frame : undefined;
  if (call) dispatcher?.siblings.wait(call);
  const idle = new Promise<void>((force) =>
    dispatcher ? dispatcher.queueLazy(force) : whenIdle(force),
  );
  const promise = idle.then(() => {
    if (call) dispatcher?.siblings.resume(call, now());
    if (frame?.scope.deadline?.hasPassed()) throw frame.scope.signal.reason;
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

export function callLazyMethod(instance: object, { type, method }: LazyClass): unknown {
  const member = (instance as Record<string | symbol, unknown>)[method];
  if (typeof member !== 'function') {
    throw new TypeError(`The lazy class ${type.name} has no method "${String(method)}".`);
  }
  return member.call(instance);
}
