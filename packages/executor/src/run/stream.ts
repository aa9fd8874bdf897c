import type { GraphQLError } from 'graphql';
import type { Shape } from '../plan/plan.ts';
import { Position } from '../values/position.ts';
import { Completer } from './complete.ts';
import { Delivery, type Surroundings } from './delivery.ts';
import { locate } from './errors.ts';
import { ItemWait, type Reader } from './list-reader.ts';
import type { Response, Rest } from './response.ts';

/** How many items may be read and not yet sent. An array is in memory anyway, and fills whole batches. */
const MAX_READ_AHEAD = 100;
const MAX_FROM_ARRAY = 1000;

interface Listener {
  itemStarted(item: Delivery): void;
  changed(stream: Stream): void;
}

/** The streamed items of one list. Each is a delivery, and they go out in order. */
export class Stream implements Reader {
  readonly places = [];
  readonly rest: Rest;
  /** Those that have been read and not yet sent. */
  readonly items: Delivery[] = [];
  /** The index in the list of the first of them. */
  index: number;
  /** Whether no more will be read. */
  hasEnded = false;
  /** Whether the client has been told so. */
  isComplete = false;
  /** Why it ended early. */
  error: GraphQLError | undefined = undefined;
  private readonly response: Response;
  private readonly completer: Completer;
  private readonly listener: Listener;
  private taken = 0;
  private isPulling = false;

  constructor(response: Response, rest: Rest, listener: Listener) {
    this.response = response;
    this.rest = rest;
    this.index = rest.index;
    this.completer = new Completer(response, rest.field.forStreamedItems);
    this.listener = listener;
  }

  get itemShape(): Shape {
    return this.rest.field.shape.of as Shape;
  }

  /** Whether its items come from an iterator, and not from memory. */
  private get isLazy(): boolean {
    return !Array.isArray(this.rest.items) || this.rest.iterator !== undefined;
  }

  /** Reads on, as far as there is room. */
  fill(): void {
    const { items: source, iterator } = this.rest;
    const { items } = this;
    if (this.hasEnded) return;
    if (this.isLazy && this.response.seam?.deadline?.hasExpired) return this.timeOut();
    if (!Array.isArray(source)) {
      if (this.isPulling || items.length >= MAX_READ_AHEAD) return;
      this.isPulling = true;
      return this.response.waits.add(new ItemWait(this), source.next());
    }
    // All at once, so that they make one column.
    const room = items.length > 0 ? 0 : iterator ? MAX_READ_AHEAD : MAX_FROM_ARRAY;
    while (items.length < room && this.taken < source.length && !this.hasEnded)
      this.add(source[this.taken++]);
    if (iterator === undefined) this.hasEnded ||= this.taken === source.length;
    else while (items.length < room && !this.hasEnded) this.readFrom(iterator);
  }

  isNeeded(): boolean {
    return !this.hasEnded;
  }

  take(failed: boolean, outcome: unknown): void {
    this.isPulling = false;
    if (this.hasEnded) return void this.response.discard(outcome);
    if (failed) this.end(outcome);
    else this.readFrom({ next: () => outcome as IteratorResult<unknown> });
    this.fill();
  }

  /** Items that are already in memory still go out. */
  expire(): void {
    if (!this.hasEnded && this.isLazy) this.timeOut();
  }

  timeOut(): void {
    const { deadline } = this.response.seam!;
    this.end(deadline!.errorFor(this.completer.infoFor(this.rest.list.path!), true));
  }

  close(): void {
    if (!this.hasEnded) closeRest(this.rest);
    this.hasEnded = true;
  }

  private readFrom(iterator: Iterator<unknown>): void {
    try {
      const { done, value } = iterator.next();
      if (!done) return this.add(value);
      this.hasEnded = true;
      this.listener.changed(this);
    } catch (error) {
      this.end(error);
    }
  }

  private add(value: unknown): void {
    const { response, rest } = this;
    const { listLimit, deadline } = response.seam ?? {};
    const { nodes, parentType } = rest.field;
    const index = this.index + this.items.length;
    const isRefused = listLimit?.admits(1, nodes, parentType, index + 1) === false;
    if (isRefused || deadline?.admits(1) === false) {
      response.discard(value);
      return isRefused ? this.end(listLimit.error) : this.timeOut();
    }
    const root = new Position(undefined, '', false, undefined, undefined, {}, rest.list.path);
    const item = new Delivery(root, [], undefined);
    root.within = { delivery: item, fragment: undefined } as Surroundings;
    item.stream = this;
    this.items.push(item);
    this.listener.itemStarted(item);
    root.result[index] = this.completer.value(this.itemShape, root, index, value, undefined);
    if (item.hasFailed) this.close();
  }

  private end(error: unknown): void {
    const { field, list } = this.rest;
    this.error = locate(error, field, list.path!);
    this.close();
    this.listener.changed(this);
  }
}

export function closeRest(rest: Rest): void {
  const { items, iterator, isClosed } = rest;
  if (isClosed) return;
  rest.isClosed = true;
  try {
    if (Array.isArray(items)) iterator?.return?.();
    else items.close();
  } catch {
    // Nobody is left to hear of a fault in its clean-up.
  }
}
