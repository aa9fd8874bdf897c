import { AsyncResource } from 'node:async_hooks';
import { frames, type Frame, type SharedFrame } from '../scope/frame.ts';
import type { Scope } from '../scope/scope.ts';

/** Since Node 24 a context is a map, which `run` copies on the way in and again on the way out. */
const COPIES_CONTEXTS =
  parseInt(globalThis.process?.versions?.node) >= 24 &&
  globalThis.navigator?.userAgent?.startsWith('Node.js');

function enterAndRun<Entered extends Frame | SharedFrame, Result>(
  frame: Entered,
  run: (frame: Entered) => Result,
): Result {
  frames.enterWith(frame);
  return run(frame);
}

const createOrigin = (): AsyncResource => new AsyncResource('graphql-sluice.operation', NO_DESTROY);
const NO_DESTROY = { requireManualDestroy: true };

/** Enters frames from the async context that a scope's execution started in, with one copy for each. */
export class FrameEntry {
  private readonly scope: Scope;
  private readonly origin: AsyncResource | undefined;

  constructor(scope: Scope) {
    this.scope = scope;
    this.origin = COPIES_CONTEXTS ? frames.run(scope, createOrigin) : undefined;
  }

  run<Entered extends Frame | SharedFrame, Result>(
    frame: Entered,
    run: (frame: Entered) => Result,
  ): Result {
    if (this.origin === undefined) return frames.run(frame, run, frame);
    return this.origin.runInAsyncScope(enterAndRun<Entered, Result>, undefined, frame, run);
  }

  inScope(task: () => void): void {
    if (this.origin === undefined) frames.run(this.scope, task);
    else this.origin.runInAsyncScope(task);
  }
}
