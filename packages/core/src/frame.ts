import { AsyncLocalStorage } from 'node:async_hooks';
import type { Batch } from './batch.ts';
import type { FieldCall } from './field-call.ts';
import type { Scope } from './scope.ts';

/** One `next()` of a subscription. Its scope is the subscription's until an event arrives. */
export interface EventFrame {
  readonly kind: 'event';
  readonly scope: Scope;
  /** Starts the event's own scope, once. */
  begin(): void;
}

/** What is running right now. */
export type Frame = Scope | FieldCall | Batch | EventFrame;

// The ESM and CommonJS builds must see one store. For the same reason nothing in a frame is
// recognised by `instanceof` or kept in a `#private` field.
const STORAGE = Symbol.for('graphql-sluice.storage');
const holder = globalThis as { [STORAGE]?: AsyncLocalStorage<Frame | undefined> };

/** Node tracks nothing until the first `run`, so creating the store is free. */
export const frames: AsyncLocalStorage<Frame | undefined> = (holder[STORAGE] ??=
  new AsyncLocalStorage());

export function currentFrame(): Frame | undefined {
  return frames.getStore();
}
