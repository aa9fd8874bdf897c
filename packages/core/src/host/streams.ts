import { ASYNC_DISPOSE, DONE, ignore, onAbort } from '@sluice/executor';
import { NextEvent } from '../fields/next-event.ts';
import type { RunningOperation } from '../fields/running-operation.ts';
import type { Payload } from '../scope/bounds.ts';
import { frames } from '../scope/frame.ts';
import { liftErrors } from './later-errors.ts';

type Step = IteratorResult<Payload, undefined>;

/** A stream of payloads that ends its scope exactly once, however it stops. */
abstract class PayloadStream implements AsyncIterableIterator<Payload> {
  protected readonly scope: RunningOperation;
  protected closed = false;
  private readonly source: AsyncIterator<Payload>;
  private readonly requestSignal: AbortSignal | undefined;
  private readonly onClientGone = (): void => void this.return().catch(ignore);
  private readonly unlisten: (() => void) | undefined = undefined;
  private closing: Promise<unknown> | undefined = undefined;
  private queue: Promise<unknown> = Promise.resolve();

  constructor(scope: RunningOperation, source: AsyncIterable<Payload>) {
    this.scope = scope;
    this.source = source[Symbol.asyncIterator]();
    // A host neither reads nor closes a stream whose client has left before the first payload.
    this.requestSignal = scope.operation.request?.signal;
    if (this.requestSignal?.aborted) this.onClientGone();
    else if (this.requestSignal) this.unlisten = onAbort(this.requestSignal, this.onClientGone);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  /** Calls are queued: overlapping ones would run two events in one async context. */
  next(): Promise<Step> {
    const step = this.queue.then(async () => {
      if (this.closed) return DONE;
      try {
        const pulled = await this.pull();
        if (pulled.done) this.close();
        return pulled;
      } catch (error) {
        // A source that listens to the signal fails when the stream is closed, and that is no fault.
        if (this.closed && !this.scope.hostSignal?.aborted) return DONE;
        this.close(error);
        throw error;
      }
    });
    this.queue = step.then(ignore, ignore);
    return step;
  }

  /** Not queued, as it must reach a source that is waiting for an event. */
  async return(): Promise<Step> {
    this.interrupt();
    await this.closeSource();
    return DONE;
  }

  async throw(error: unknown): Promise<Step> {
    this.interrupt(error);
    await this.closeSource();
    throw error;
  }

  async [ASYNC_DISPOSE](): Promise<void> {
    await this.return();
  }

  protected abstract pull(): Promise<Step>;

  protected close(error?: unknown): void {
    this.closed = true;
    this.unlisten?.();
    this.scope.end(error);
  }

  protected pullIn(
    frame: NextEvent | RunningOperation,
    scope: RunningOperation,
  ): Promise<IteratorResult<Payload>> {
    const { source } = this;
    scope.deadline?.awaited();
    if (!scope.isTracked) return source.next();
    return frames.run(frame, () => source.next());
  }

  protected dropSource(): void {
    this.closed = true;
    this.unlisten?.();
    this.closeSource().catch(ignore);
  }

  /** Once, although both the request's signal and the host report a disconnect. */
  private async closeSource(): Promise<void> {
    await (this.closing ??= Promise.resolve(this.source.return?.()));
  }

  private interrupt(error?: unknown): void {
    const { scope } = this;
    const reason: unknown = this.requestSignal?.reason;
    if (!scope.ended)
      scope.interrupt(reason ?? new DOMException('The stream was closed.', 'AbortError'));
    this.close(error);
  }
}

/** The payloads of one operation with `@defer` or `@stream`. */
export class IncrementalStream extends PayloadStream {
  private readonly addsExtensions: boolean;
  /** Ends the stream with a last payload, while one is being waited for. */
  private answer: ((result: Payload) => void) | undefined = undefined;

  constructor(scope: RunningOperation, source: AsyncIterable<Payload>, addsExtensions: boolean) {
    super(scope, source);
    this.addsExtensions = addsExtensions;
    scope.add({ expire: ignore, stop: (result) => this.answer?.(result) });
  }

  protected async pull(): Promise<Step> {
    const { scope } = this;
    const step = await new Promise<IteratorResult<Payload>>((resolve, reject) => {
      const answer = ({ errors }: Payload): void => {
        resolve(scope.isAbandoned ? DONE : { value: { errors, hasNext: false } });
        this.dropSource();
      };
      this.answer = answer;
      this.pullIn(scope, scope).then(resolve, reject);
    });
    this.answer = undefined;
    if (step.done) return DONE;
    const payload = this.scope.deliver(step.value);
    if (step.value.hasNext && !payload.hasNext) this.dropSource();
    return {
      done: false,
      value: this.addsExtensions ? scope.withExtensions(payload) : liftErrors(payload),
    };
  }
}

export class SubscriptionStream extends PayloadStream {
  private upcoming: NextEvent | undefined = undefined;

  protected async pull(): Promise<Step> {
    const subscription = this.scope;
    // An event with deferred parts keeps its scope until the last of them.
    const upcoming = (this.upcoming ??= new NextEvent(subscription));
    let wasStopped = false;
    const step = await new Promise<IteratorResult<Payload>>((resolve, reject) => {
      const answer = (value: Payload): void => {
        wasStopped = true;
        resolve({ value });
      };
      upcoming.answer = answer;
      this.pullIn(upcoming, upcoming.current).then(resolve, reject);
    });
    upcoming.answer = ignore;
    if (step.done) return DONE;
    const { event } = upcoming;
    const payload = event ? frames.run(event, () => event.deliver(step.value)) : step.value;
    if (!payload.hasNext) this.upcoming = undefined;
    // The host is still stuck in this event, and would queue every later one behind it.
    if (wasStopped) this.return().catch(ignore);
    return {
      done: false,
      value: liftErrors(subscription.withExtensions(event?.withExtensions(payload) ?? payload)),
    };
  }

  protected override close(error?: unknown): void {
    this.upcoming?.event?.end(error);
    super.close(error);
  }
}
