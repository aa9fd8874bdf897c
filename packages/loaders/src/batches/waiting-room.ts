import type { FieldCall } from '@sluice/core';
import type { UnfinishedCalls } from './unfinished-calls.ts';

/** Calls that get their values at one moment, which may be put off for others that are coming. */
export abstract class WaitingRoom {
  readonly maxWaitMs: number;
  timer: NodeJS.Timeout | undefined = undefined;
  /** Whether it has been held for its `maxWaitMs`. */
  isOverdue = false;
  protected readonly unfinished: UnfinishedCalls;
  private calls: FieldCall[] = [];
  private released: Promise<void> | undefined = undefined;
  private resolve: (() => void) | undefined = undefined;

  constructor(maxWaitMs: number, unfinished: UnfinishedCalls) {
    this.maxWaitMs = maxWaitMs;
    this.unfinished = unfinished;
  }

  addCall(call: FieldCall): void {
    this.calls.push(call);
    this.unfinished.wait(call);
  }

  /** One promise for all who read their values from the entries themselves. */
  whenReleased(): Promise<void> {
    return (this.released ??= new Promise((resolve) => (this.resolve = resolve)));
  }

  release(at: number): void {
    for (const call of this.calls) this.unfinished.resume(call, at);
    this.calls = [];
    this.resolve?.();
  }
}
