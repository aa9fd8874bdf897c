import { isAsyncIterable, whenReady, type FieldCall, type Observer } from '@sluice/core';

/** Takes the value of an operation's one field, as it is after guards and hooks. */
export class ValueCatcher implements Observer {
  caught = false;
  value: unknown = null;
  private call: FieldCall | undefined = undefined;

  fieldStart(call: FieldCall): void {
    // Any later call belongs to an operation that the resolver runs.
    this.call ??= call;
  }

  withinField(call: FieldCall, next: () => unknown): unknown {
    const { listDepth } = call.site;
    if (call !== this.call || listDepth === 0) return next();
    return whenReady(next(), (list) => toArrays(list, listDepth));
  }

  fieldEnd(call: FieldCall): void {
    if (call !== this.call) return;
    this.caught = true;
    this.value = withNulls(call.outcome, call.site.listDepth);
  }
}

/** An iterator can be read only once, and the executor is about to. */
function toArrays(list: unknown, depth: number): unknown {
  if (depth === 0 || typeof list !== 'object' || list === null) return list;
  if (isAsyncIterable(list)) return drain(list).then((items) => toArrays(items, depth));
  if (!(Symbol.iterator in list)) return list;
  const items = Array.isArray(list) ? list : Array.from(list as Iterable<unknown>);
  if (depth === 1) return items;
  return items.map((item) => whenReady(item, (inner) => toArrays(inner, depth - 1)));
}

async function drain(list: AsyncIterable<unknown>): Promise<unknown[]> {
  const items: unknown[] = [];
  for await (const item of list) items.push(item);
  return items;
}

/** To GraphQL, `undefined` is null. */
function withNulls(value: unknown, depth: number): unknown {
  if (depth === 0 || !Array.isArray(value)) return value ?? null;
  if (depth === 1 && !value.includes(undefined)) return value;
  return Array.from(value, (item) => withNulls(item, depth - 1));
}
