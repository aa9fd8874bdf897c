import { ignore } from '@sluice/executor';
import type { Payload } from '../scope/bounds.ts';
import { frames, type SharedFrame } from '../scope/frame.ts';
import { RunningOperation } from './running-operation.ts';

/**
 * The frame around one `next()` of a subscription. No host has a hook before an event, and `next()`
 * also covers the wait for one. So the event's own scope begins when the executor first needs it.
 */
export class NextEvent implements SharedFrame {
  readonly kind = 'shared';
  readonly subscription: RunningOperation;
  event: RunningOperation | undefined = undefined;
  /** Gets the result that the event was stopped with. */
  answer: (payload: Payload) => void = ignore;

  constructor(subscription: RunningOperation) {
    this.subscription = subscription;
  }

  get current(): RunningOperation {
    return this.event ?? this.subscription;
  }

  begin(): RunningOperation {
    if (this.event !== undefined) return this.event;
    const { subscription } = this;
    const { operation, pipeline, args } = subscription;
    const event = (this.event = new RunningOperation(operation, pipeline, {}, args, subscription));
    event.start();
    event.add({ expire: ignore, stop: (result) => this.answer(result) });
    if (subscription.ended) event.end();
    return event;
  }
}

/** Begins the event whose `next()` is running, if there is one. */
export function beginEvent(): RunningOperation | undefined {
  const frame = frames.getStore();
  return frame?.kind === 'shared' ? (frame as Partial<NextEvent>).begin?.() : undefined;
}
