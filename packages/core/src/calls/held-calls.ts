import type { Rule } from '../options/options.ts';
import type { Callers } from '../scope/callers.ts';
import type { ObservedCall, Reporter } from '../scope/events.ts';
import type { Frame } from '../scope/frame.ts';

/** Whether HTTP requests count as backend calls, or a test of each one's label. */
export type HttpCalls = boolean | ((label: string) => boolean);

export const HTTP_CALLS: Rule = {
  expected: 'true, false, or a function of a label that returns one',
  test: (value) => typeof value === 'boolean' || typeof value === 'function',
};

export interface HeldCall {
  readonly observed: ObservedCall;
  /** What `Callers.mark` gave when the call was made. */
  readonly mark: number;
}

const MAX_PER_FRAME = 10_000;
const NONE: readonly HeldCall[] = [];

/**
 * Makes each call count once. `recordCall` may stand for any call of its field call or batch, and
 * `tagPg` for any statement. As that report may come late, observed calls are held until their frame is over.
 */
export class HeldCalls {
  private readonly callers: Callers;
  private readonly httpCalls: HttpCalls;
  /** `null` for a frame that uses `recordCall`. */
  private readonly held = new Map<Frame, HeldCall[] | null>();
  private readonly usingTagPg = new WeakSet<Frame>();

  constructor(callers: Callers, httpCalls: HttpCalls) {
    this.callers = callers;
    this.httpCalls = httpCalls;
  }

  reportedBy(reporter: Reporter, frame: Frame): void {
    if (reporter === 'tagPg') this.usingTagPg.add(frame);
    else this.held.set(frame, null);
  }

  hold(observed: ObservedCall): void {
    const { frame, source } = observed;
    const calls = this.held.get(frame);
    if (calls === null || calls?.length === MAX_PER_FRAME) return;
    if (source !== 'span' && !this.wantsHttp(observed.label)) return;
    const call = { observed, mark: this.callers.mark() };
    if (calls === undefined) this.held.set(frame, [call]);
    else calls.push(call);
  }

  /** The calls of a frame that count. */
  release(frame: Frame): readonly HeldCall[] {
    const calls = this.held.size === 0 ? undefined : this.held.get(frame);
    if (calls === undefined) return NONE;
    this.held.delete(frame);
    if (calls === null) return NONE;
    // The spans of requests matter only where the channels are silent, as on some runtimes.
    const hasChannels = calls.some(({ observed }) => observed.source === 'http');
    const hasTagPg = this.usingTagPg.has(frame);
    return calls.filter(
      ({ observed: { source, mayBePg } }) =>
        !(hasChannels && source === 'http span') && !(hasTagPg && mayBePg),
    );
  }

  releaseAll(): HeldCall[] {
    return [...this.held.keys()].flatMap((frame) => this.release(frame));
  }

  private wantsHttp(label: string): boolean {
    const { httpCalls } = this;
    return typeof httpCalls === 'function' ? httpCalls(label) : httpCalls;
  }
}
