import type { ExecutionResult } from 'graphql';
import { afterTurn, ASYNC_DISPOSE, DONE, whenIdle } from '../values/maybe-async.ts';
import type { Position } from '../values/position.ts';
import { Fragment, type Delivery } from './delivery.ts';
import { IdFormat, PathFormat, type Format, type Payload } from './formats.ts';
import type { Response } from './response.ts';
import { Schedule } from './schedule.ts';
import { Stream } from './stream.ts';

type Step = IteratorResult<Payload, undefined>;

export interface Runner {
  /** Starts what the schedule has waiting, and runs on. */
  startMore(): void;
  /** Nothing more will go out. */
  finish(reason?: unknown): void;
}

/** Turns the ready parts of a response into payloads, one each time that the client asks. */
export class Publisher {
  readonly schedule: Schedule;
  private readonly response: Response;
  private readonly format: Format;
  private readonly runner: Runner;
  private readonly readers: { resolve(step: Step): void; reject(error: unknown): void }[] = [];
  /** How many parts have been announced and are not complete. */
  private unfinished = 0;
  private isFlushQueued = false;
  private isStartQueued = false;
  /** Set once it is over, with the error that the next reader gets. */
  private ending: { readonly errors: unknown[] } | undefined = undefined;

  constructor(response: Response, root: Position, runner: Runner) {
    const { host, args, incremental } = response.request;
    const hasIds = !host.isYoga || args.incrementalSpec === 'v0.2';
    this.response = response;
    this.format = new (hasIds ? IdFormat : PathFormat)(incremental!);
    this.schedule = new Schedule(response, root, this.format);
    this.runner = runner;
  }

  /** What the host's executor would return, now that the first part is complete. Nothing if that is all. */
  open(first: ExecutionResult): object | undefined {
    const { schedule, response } = this;
    schedule.takeRests();
    schedule.finish(schedule.first);
    this.announceBelow([schedule.first], []);
    if (this.unfinished === 0) return undefined;
    response.waits.listener = schedule;
    const initialResult = { ...first, ...this.format.take(), hasNext: true };
    if (response.request.host.isYoga) return this.payloads([initialResult]);
    return { initialResult, subsequentResults: this.payloads([]) };
  }

  /** Parts may have become ready. Those that do so before the microtasks run out go out together. */
  flushSoon(): void {
    if (this.isFlushQueued || this.readers.length === 0 || this.schedule.due.size === 0) return;
    this.isFlushQueued = true;
    whenIdle(() => this.flush());
  }

  /** Ends the payloads. With `errors`, the next reader gets that one. */
  close(...errors: unknown[]): void {
    if (this.ending !== undefined) return;
    this.ending = { errors };
    this.schedule.close();
    this.runner.finish(errors[0]);
    while (this.readers.length > 0) this.answerAfterEnd(this.readers.shift()!);
  }

  private payloads(ready: Payload[]): AsyncIterableIterator<Payload> {
    const { signal } = this.response.request;
    const close = async (): Promise<Step> => {
      ready.length = 0;
      // A reader that is still waiting must not take a cancelled response for a complete one.
      if (signal?.aborted) this.close(signal.reason);
      else this.close();
      return DONE;
    };
    const payloads: AsyncIterableIterator<Payload> = {
      [Symbol.asyncIterator]: () => payloads,
      next: () =>
        new Promise<Step>((resolve, reject) => {
          if (ready.length > 0) resolve({ done: false, value: ready.pop()! });
          else if (this.ending !== undefined) this.answerAfterEnd({ resolve, reject });
          else if (this.readers.push({ resolve, reject }) === 1) this.goOn();
        }),
      return: close,
      throw: (error) => close().then(() => Promise.reject(error)),
    };
    return Object.assign(payloads, { [ASYNC_DISPOSE]: async () => void (await close()) });
  }

  private answerAfterEnd({ resolve, reject }: (typeof this.readers)[number]): void {
    const { errors } = this.ending!;
    if (errors.length > 0) reject(errors.pop());
    else resolve(DONE);
  }

  /** After a turn of the event loop, in which the host writes the payload before to its socket. */
  private goOn(): void {
    if (!this.schedule.hasStartable || this.isStartQueued) return this.flushSoon();
    this.isStartQueued = true;
    afterTurn(() => {
      this.isStartQueued = false;
      if (this.ending === undefined) this.runner.startMore();
    });
  }

  private flush(): void {
    const { schedule, readers } = this;
    this.isFlushQueued = false;
    if (this.ending !== undefined) return;
    const due = [...schedule.due];
    schedule.due.clear();
    for (const part of due) {
      if (part instanceof Fragment) this.sendFragment(part);
      else this.sendItems(part);
    }
    const written = this.format.take();
    const hasNext = this.unfinished > 0;
    if (!hasNext || Object.keys(written).length > 0) {
      const value = this.response.errors.countIn({ ...written, hasNext });
      readers.shift()!.resolve({ done: false, value });
    }
    if (!hasNext) this.close();
    else if (readers.length > 0) this.goOn();
  }

  private sendFragment(fragment: Fragment): void {
    if (fragment.state === 'done') return;
    this.unfinished--;
    if (fragment.failure !== undefined) {
      this.format.failedFragment(fragment, fragment.failure);
      return this.drop(fragment);
    }
    fragment.state = 'done';
    const unsent = fragment.deliveries.filter(({ state }) => state === 'ready');
    this.format.fragment(fragment, unsent);
    this.announceBelow(unsent, fragment.children);
  }

  private sendItems(stream: Stream): void {
    const { items } = stream;
    if (stream.isComplete) return;
    const count = items.findIndex((item) => item.state !== 'ready' || item.hasFailed);
    const ready = items.splice(0, count < 0 ? items.length : count);
    if (ready.length > 0) this.format.items(stream, ready);
    stream.index += ready.length;
    this.announceBelow(ready, []);
    const failure = items[0]?.state === 'ready' ? items[0] : undefined;
    if (failure === undefined && (items.length > 0 || !stream.hasEnded)) {
      if (ready.length > 0) this.schedule.announced(stream);
      return;
    }
    stream.isComplete = true;
    this.unfinished--;
    this.format.endOf(stream, failure);
    this.schedule.drop(stream);
  }

  /** For deliveries that have just gone out. `nested` are the fragments in one that has. */
  private announceBelow(deliveries: readonly Delivery[], nested: readonly Fragment[]): void {
    for (const fragment of nested) this.announceFragment(fragment);
    for (const { fragments } of deliveries) {
      for (const fragment of fragments) if (!fragment.defer.parent) this.announceFragment(fragment);
    }
    for (const delivery of deliveries) {
      this.schedule.sent(delivery);
      for (const rest of delivery.rests)
        this.announce(new Stream(this.response, rest, this.schedule));
    }
  }

  private announceFragment(fragment: Fragment): void {
    const isEmpty = fragment.deliveries.every(({ state }) => state === 'sent');
    fragment.state = isEmpty && !this.format.sendsEmpty ? 'done' : 'announced';
    if (fragment.state === 'announced') this.announce(fragment);
    else this.announceBelow([], fragment.children);
  }

  private announce(part: Fragment | Stream): void {
    this.unfinished++;
    this.format.announce?.(part);
    this.schedule.announced(part);
  }

  private drop(fragment: Fragment): void {
    fragment.state = 'done';
    for (const child of fragment.children) this.drop(child);
    for (const delivery of fragment.deliveries) {
      if (delivery.owners.every(({ state }) => state === 'done')) this.schedule.drop(delivery);
    }
  }
}
