import { GraphQLError } from 'graphql';
import { argumentOf } from '../plan/defers.ts';
import type { Shape } from '../plan/plan.ts';
import { isBuiltIn, restOf } from '../values/discard.ts';
import { isAsyncIterable } from '../values/maybe-async.ts';
import { Position, type Key } from '../values/position.ts';
import { admits, AsyncItems, ListReader } from './list-reader.ts';
import type { Completes, Info } from './value-waits.ts';

/** Completes the items of a list, up to its `initialCount` if it is streamed. Throws if it is no list. */
export function completeList(
  completer: Completes,
  shape: Shape,
  parent: Position,
  key: Key,
  value: unknown,
  info: Info,
): unknown {
  const { response } = completer;
  const result: unknown[] = [];
  const path = typeof key === 'string' ? info?.path : undefined;
  const list = new Position(parent, key, shape.nonNull, undefined, undefined, result, path);
  const count =
    completer.field.stream && typeof key === 'string' ? initialCount(completer) : Infinity;
  if (Array.isArray(value)) {
    const length = Math.min(value.length, count);
    if (!admits(completer, length, shape, list)) return response.discard(value);
    for (let index = 0; index < length; index++) {
      if (list.isNulled) response.discard(value[index]);
      else result[index] = completer.value(shape.of as Shape, list, index, value[index], info);
    }
    if (length < value.length)
      response.streamRest(completer.field, list, count, value.slice(count));
  } else if (response.request.host.takesAsyncLists && isAsyncIterable(value)) {
    new ListReader(
      completer,
      shape,
      list,
      new AsyncItems(value, completer.watcher),
      info,
      count,
    ).pull();
  } else {
    iterate(completer, shape, list, value as Iterable<unknown>, info, count);
  }
  return list.isNulled ? null : result;
}

function initialCount(completer: Completes): number {
  const { field, response } = completer;
  const count = argumentOf(field.stream!, 'initialCount', response.request.incremental!) ?? 0;
  if (typeof count === 'number' && count >= 0) return count;
  throw new Error('initialCount must be a positive integer');
}

function iterate(
  completer: Completes,
  shape: Shape,
  list: Position,
  items: Iterable<unknown>,
  info: Info,
  count: number,
): void {
  const { response } = completer;
  if (typeof items !== 'object' || typeof items[Symbol.iterator] !== 'function') {
    throw new GraphQLError(
      `Expected Iterable, but did not find one for field "${completer.field.coordinate}".`,
    );
  }
  const iterator = items[Symbol.iterator]();
  try {
    for (let index = 0; !list.isNulled; index++) {
      const { done, value } = iterator.next();
      if (done) return;
      if (index === count) {
        // The items of a Set or a Map exist already, and may be promises that need handling.
        const rest = [value, ...restOf(iterator)];
        const more = isBuiltIn(iterator) ? undefined : iterator;
        return response.streamRest(completer.field, list, count, rest, more);
      }
      if (!admits(completer, 1, shape, list)) response.discard(value);
      else list.result[index] = completer.value(shape.of as Shape, list, index, value, info);
    }
    response.discard([items, restOf(iterator)]);
    iterator.return?.();
  } catch (error) {
    const wasNulled = list.isNulled;
    list.isNulled = response.hasNulls = true;
    if (!wasNulled) throw error;
  }
}
