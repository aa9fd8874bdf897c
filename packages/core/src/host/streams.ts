import { ignore } from '@sluice/executor';
import { DEADLINE, type Payload } from '../extension/services.ts';
import { onAbort } from '../scope/abort-listeners.ts';
import { frames, type EventFrame, type Frame } from '../scope/frame.ts';
import type { Scope } from '../scope/scope.ts';
import type { Lifecycle } from './lifecycle.ts';

type Step = IteratorResult<Payload, undefined>;

const DONE: Step = { done: true, value: undefined };

/** A stream of payloads that ends its scope exactly once, however it stops. */
abstract class PayloadStream implements AsyncIterableIterator<Payload> {
  protected readonly lifecycle: Lifecycle;
  protected closed = false;
  private readonly source: AsyncIterator<Payload>;
  private readonly requestSignal: AbortSignal | undefined;
  private readonly onClientGone = (): void => void this.return().catch(ignore);
  private readonly unlisten: (() => void) | undefined = undefined;
  private closing: Promise<unknown> | undefined = undefined;
  private queue: Promise<unknown> = Promise.resolve();

  constructor(lifecycle: Lifecycle, source: AsyncIterable<Payload>) {
    this.lifecycle = lifecycle;
    this.source = source[Symbol.asyncIterator]();
    // A host neither reads nor closes a stream whose client has left before the first payload.
    this.requestSignal = lifecycle.scope.run!.operation.request?.signal;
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
        if (this.closed) return DONE;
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

  protected abstract pull(): Promise<Step>;

  protected close(error?: unknown): void {
    this.closed = true;
    this.unlisten?.();
    this.lifecycle.end(error);
  }

  protected pullIn(frame: Frame): Promise<IteratorResult<Payload>> {
    const { source } = this;
    frame.scope.get(DEADLINE)?.awaited();
    if (!this.lifecycle.setup.isTracked) return source.next();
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
    const { scope } = this.lifecycle;
    const reason: unknown = this.requestSignal?.reason;
    if (!scope.ended)
      scope.abort(reason ?? new DOMException('The stream was closed.', 'AbortError'));
    this.close(error);
  }
}

/** The payloads of one operation with `@defer` or `@stream`. */
export class IncrementalStream extends PayloadStream {
  private readonly addsExtensions: boolean;

  constructor(lifecycle: Lifecycle, source: AsyncIterable<Payload>, addsExtensions: boolean) {
    super(lifecycle, source);
    this.addsExtensions = addsExtensions;
  }

  protected async pull(): Promise<Step> {
    const { scope } = this.lifecycle;
    const step = await new Promise<IteratorResult<Payload>>((resolve, reject) => {
      this.lifecycle.onGiveUp((result) => {
        resolve({ value: { errors: result.errors, hasNext: false } });
        this.dropSource();
      });
      this.pullIn(scope).then(resolve, reject);
    });
    this.lifecycle.onGiveUp(undefined);
    if (step.done) return DONE;
    const payload = this.lifecycle.deliver(step.value);
    if (step.value.hasNext && !payload.hasNext) this.dropSource();
    return { done: false, value: this.addsExtensions ? scope.withExtensions(payload) : payload };
  }
}

/**
 * No host has a hook before an event, and `next()` also covers the wait for one. So the frame is
 * entered around `next()`, and the event's scope begins when its root field is first resolved.
 */
class PendingEvent implements EventFrame {
  readonly kind = 'event';
  scope: Scope;
  lifecycle: Lifecycle | undefined = undefined;
  answer: (payload: Payload) => void = ignore;
  private readonly subscription: Lifecycle;

  constructor(subscription: Lifecycle) {
    this.subscription = subscription;
    this.scope = subscription.scope;
  }

  begin(): void {
    if (this.lifecycle !== undefined) return;
    this.lifecycle = this.subscription.openEvent();
    this.scope = this.lifecycle.scope;
    this.lifecycle.start();
    this.lifecycle.onGiveUp((result) => this.answer(result));
    if (this.subscription.scope.ended) this.lifecycle.end();
  }
}

export class SubscriptionStream extends PayloadStream {
  private event: PendingEvent | undefined = undefined;

  protected async pull(): Promise<Step> {
    const subscription = this.lifecycle.scope;
    // An event with deferred parts keeps its scope until the last of them.
    const event = (this.event ??= new PendingEvent(this.lifecycle));
    let isAbandoned = false;
    const step = await new Promise<IteratorResult<Payload>>((resolve, reject) => {
      event.answer = (value) => {
        isAbandoned = true;
        resolve({ value });
      };
      this.pullIn(event).then(resolve, reject);
    });
    if (step.done) return DONE;
    const { lifecycle } = event;
    const payload = lifecycle ? frames.run(event, () => lifecycle.deliver(step.value)) : step.value;
    if (!payload.hasNext) this.event = undefined;
    // The host is still stuck in this event, and would queue every later one behind it.
    if (isAbandoned) this.return().catch(ignore);
    return { done: false, value: subscription.withExtensions(event.scope.withExtensions(payload)) };
  }

  protected override close(error?: unknown): void {
    this.event?.lifecycle?.end(error);
    super.close(error);
  }
}
