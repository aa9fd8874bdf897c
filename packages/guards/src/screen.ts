import {
  adopt,
  closeUnread,
  discardOf,
  ignore,
  isAsyncIterable,
  isThenable,
  type Around,
  type FieldCall,
} from '@sluice/core';
import { getNullableType, isListType, type GraphQLType } from 'graphql';
import { asError } from './rules.ts';

/** The error that takes a value's place, or nothing if the value may pass. Never a rejection. */
export type Finding = Error | undefined | Promise<Error | undefined>;

/** Judges one object or leaf. Must not throw. */
export type Judge = (value: unknown, call: FieldCall) => Finding;

/** Judges all that a field of `type` returns, through promises and lists, before the executor sees it. */
export function screenResults(type: GraphQLType, judge: Judge): Around {
  const screen = screenFor(type, judge);
  return (call, next) => {
    const value = next();
    const screened = screen(value, call);
    if (screened !== value && screened instanceof Error) throw screened;
    return screened;
  };
}

/** Returns the value with an error in the place of each denied part, or a promise of that. */
type Screen = (value: unknown, call: FieldCall) => unknown;

function screenFor(type: GraphQLType, judge: Judge): Screen {
  const nullable = getNullableType(type);
  const screenArrived = isListType(nullable)
    ? listScreen(screenFor(nullable.ofType, judge))
    : itemScreen(judge);
  return function screen(value, call): unknown {
    if (value == null || value instanceof Error) return value;
    if (isThenable(value)) return adopt(value).then((arrived) => screen(arrived, call));
    return screenArrived(value, call);
  };
}

function itemScreen(judge: Judge): Screen {
  return (value, call) => {
    const finding = judge(value, call);
    if (finding === undefined) return value;
    discardOf(call.scope, call.info).add(value);
    return finding instanceof Promise ? finding.then((error) => error ?? value) : finding;
  };
}

function listScreen(screenItem: Screen): Screen {
  return (list, call) => {
    // What is no list is left for the executor to reject.
    if (typeof list === 'string') return list;
    if (!(Symbol.iterator in Object(list))) {
      return isAsyncIterable(list) ? screenStream(list, screenItem, call) : list;
    }
    const most = call.scope.quota?.left ?? Infinity;
    const items: unknown[] = [];
    try {
      // It may be a generator with no end.
      for (const item of list as Iterable<unknown>) if (items.push(item) > most) break;
    } catch (error) {
      discardOf(call.scope, call.info).add(items);
      return asError(error);
    }
    if (items.length > most) {
      // The limit on list items will refuse the result by this length, so nothing needs judging.
      discardOf(call.scope, call.info).add(Array.isArray(list) ? list : items);
      return items.map(() => null);
    }
    let verdicts: Promise<void>[] | undefined;
    for (let index = 0; index < items.length; index++) {
      const item = items[index];
      const screened = screenItem(item, call);
      if (!(screened instanceof Promise)) items[index] = screened;
      else if (isThenable(item)) (items[index] = screened).catch(ignore);
      else (verdicts ??= []).push(screened.then((arrived) => void (items[index] = arrived)));
    }
    // Items that came together go on together, however long each verdict takes, so that the loads
    // of their fields still make one batch.
    return verdicts === undefined ? items : Promise.all(verdicts).then(() => items);
  };
}

function screenStream(
  stream: AsyncIterable<unknown>,
  screenItem: Screen,
  call: FieldCall,
): AsyncIterable<unknown> {
  return {
    // Not a generator, whose `return` would wait behind a pending `next`.
    [Symbol.asyncIterator]() {
      const source = stream[Symbol.asyncIterator]();
      return {
        async next() {
          const step = await source.next();
          if (step.done) return step;
          const screened = screenItem(step.value, call);
          const value = screened instanceof Promise ? await screened.catch(asError) : screened;
          return { done: false, value };
        },
        async return() {
          closeUnread(stream, source);
          return { done: true, value: undefined };
        },
      };
    },
  };
}
