import type { Shape } from '../plan/plan.ts';
import { closeUnread } from '../values/maybe-async.ts';
import type { Position } from '../values/position.ts';
import type { Watcher } from './seam.ts';
import type { Completes, Info } from './value-waits.ts';
import { Wait } from './waits.ts';

/** An asynchronous iterable that is being read. */
export class AsyncItems {
  private readonly items: AsyncIterable<unknown>;
  private readonly iterator: AsyncIterator<unknown>;
  private readonly watcher: Watcher | undefined;
  private isClosed = false;

  constructor(items: AsyncIterable<unknown>, watcher: Watcher | undefined) {
    this.items = items;
    this.iterator = items[Symbol.asyncIterator]();
    this.watcher = watcher;
  }

  next(): Promise<unknown> {
    const { iterator, watcher } = this;
    return watcher?.pull(iterator) ?? new Promise((resolve) => resolve(iterator.next()));
  }

  close(): void {
    if (!this.isClosed) closeUnread(this.items, this.iterator);
    this.isClosed = true;
  }
}

export interface Reader {
  /** The list, unless its items go out by themselves. */
  readonly places: readonly Position[];
  isNeeded(): boolean;
  take(failed: boolean, outcome: unknown): void;
  timeOut(): void;
  close(): void;
}

/** The next item of an asynchronous iterable. */
export class ItemWait extends Wait {
  private readonly reader: Reader;

  constructor(reader: Reader) {
    super();
    this.reader = reader;
  }

  places(): readonly Position[] {
    return this.reader.places;
  }

  isNeeded(): boolean {
    return this.reader.isNeeded();
  }

  resume(): void {
    this.reader.take(this.failed, this.outcome);
  }

  expire(): void {
    this.hasExpired = true;
    this.reader.timeOut();
  }

  override cancel(): void {
    this.reader.close();
  }
}

/** Reads an asynchronous iterable into a list, one item after another. */
export class ListReader implements Reader {
  readonly places: readonly [Position];
  private readonly completer: Completes;
  private readonly shape: Shape;
  private readonly items: AsyncItems;
  private readonly info: Info;
  /** After this many items, the rest are streamed. */
  private readonly count: number;

  constructor(
    completer: Completes,
    shape: Shape,
    list: Position,
    items: AsyncItems,
    info: Info,
    count: number,
  ) {
    this.places = [list];
    this.completer = completer;
    this.shape = shape;
    this.items = items;
    this.info = info;
    this.count = count;
  }

  pull(): void {
    const {
      completer,
      items,
      count,
      places: [list],
    } = this;
    const { response } = completer;
    if (list.result.length === count) response.streamRest(completer.field, list, count, items);
    else if (response.abortError !== undefined) this.take(true, response.abortError);
    else response.waits.add(new ItemWait(this), items.next());
  }

  isNeeded(): boolean {
    return this.completer.response.isLive(this.places[0]);
  }

  take(failed: boolean, outcome: unknown): void {
    const {
      completer,
      shape,
      places: [list],
    } = this;
    const { response } = completer;
    try {
      if (failed) throw outcome;
      const { done, value } = outcome as IteratorResult<unknown>;
      if (done) return;
      if (this.isNeeded() && admits(completer, 1, shape, list)) {
        const index = list.result.length as number;
        list.result[index] = completer.value(shape.of as Shape, list, index, value, this.info);
      } else {
        response.discard(value);
      }
      if (!this.isNeeded()) return this.close();
      if (response.seam?.deadline?.hasExpired) this.timeOut();
      else this.pull();
    } catch (error) {
      if (this.isNeeded()) completer.fail(shape, list.parent!, list.key, error);
      response.nullify(list);
      this.close();
    }
  }

  timeOut(): void {
    const {
      completer,
      shape,
      places: [list],
    } = this;
    completer.timeOut(shape, list.parent!, list.key, true);
    completer.response.nullify(list);
    this.close();
  }

  close(): void {
    this.items.close();
  }
}

/** Whether the list may have `count` more items. If not, a null has taken its place. */
export function admits(completer: Completes, count: number, shape: Shape, list: Position): boolean {
  const { response, field } = completer;
  const { seam } = response;
  if (seam === undefined || field.isIntrospection) return true;
  const length = (list.result.length as number) + count;
  if (seam.listLimit?.admits(count, field.nodes, field.parentType, length) === false) {
    let root = list;
    while (root.parent !== undefined) root = root.parent;
    response.nullify(root);
  } else if (seam.deadline?.admits(count) === false) {
    completer.timeOut(shape, list.parent!, list.key, false);
  } else {
    return true;
  }
  response.nullify(list);
  return false;
}
