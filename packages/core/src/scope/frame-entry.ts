import { AsyncResource } from 'node:async_hooks';
import { frames, type Frame } from './frame.ts';

/** Since Node 24 a context is a map, which `run` copies on the way in and again on the way out. */
const COPIES_CONTEXTS =
  parseInt(globalThis.process?.versions?.node) >= 24 &&
  globalThis.navigator?.userAgent?.startsWith('Node.js');

function enterAndRun<Entered extends Frame, Result>(
  frame: Entered,
  run: (frame: Entered) => Result,
): Result {
  frames.enterWith(frame);
  return run(frame);
}

/** Enters many frames from the async context that it was made in, with one copy for each. */
export class FrameEntry {
  private readonly origin = COPIES_CONTEXTS
    ? new AsyncResource('graphql-sluice.column')
    : undefined;

  run<Entered extends Frame, Result>(frame: Entered, run: (frame: Entered) => Result): Result {
    if (this.origin === undefined) return frames.run(frame, run, frame);
    return this.origin.runInAsyncScope(enterAndRun<Entered, Result>, undefined, frame, run);
  }
}
