import type { Frame, ObservedCall, Reporter, Rule } from '@sluice/core';
import type { Callers } from './callers.ts';

/** Whether HTTP requests count as backend calls, or a test of each one's label. */
export type HttpCalls = boolean | ((label: string) => boolean);

export const HTTP_CALLS: Rule = {
  expected: 'true, false, or a function of a label that returns one',
  test: (value) => typeof value === 'boolean' || typeof value === 'function',
};

export interface HeldBackendCall {
  readonly observed: ObservedCall;
  /** What `Callers.mark` gave when the backend call was made. */
  readonly mark: number;
}

const MAX_PER_FRAME = 10_000;
const NONE: readonly HeldBackendCall[] = [];

/**
 * Makes each backend call count once. `recordCall` may stand for any backend call of its resolver or
 * batch, and `tagPg` for any statement. As their reports may come late, the backend calls that were
 * only observed are held until their frame is over.
 */
export class HeldBackendCalls {
  private readonly callers: Callers;
  private readonly httpCalls: HttpCalls;
  /** `null` for a frame that uses `recordCall`. */
  private readonly held = new Map<Frame, HeldBackendCall[] | null>();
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
    const backendCalls = this.held.get(frame);
    if (backendCalls === null || backendCalls?.length === MAX_PER_FRAME) return;
    if (source !== 'span' && !this.wantsHttp(observed.label)) return;
    const backendCall = { observed, mark: this.callers.mark() };
    if (backendCalls === undefined) this.held.set(frame, [backendCall]);
    else backendCalls.push(backendCall);
  }

  /** The backend calls of a frame that count. */
  release(frame: Frame): readonly HeldBackendCall[] {
    const backendCalls = this.held.size === 0 ? undefined : this.held.get(frame);
    if (backendCalls === undefined) return NONE;
    this.held.delete(frame);
    if (backendCalls === null) return NONE;
    // The spans of requests matter only where the channels are silent, as on some runtimes.
    const hasChannels = backendCalls.some(({ observed }) => observed.source === 'http');
    const hasTagPg = this.usingTagPg.has(frame);
    return backendCalls.filter(
      ({ observed: { source, mayBePg } }) =>
        !(hasChannels && source === 'http span') && !(hasTagPg && mayBePg),
    );
  }

  releaseAll(): HeldBackendCall[] {
    return [...this.held.keys()].flatMap((frame) => this.release(frame));
  }

  private wantsHttp(label: string): boolean {
    const { httpCalls } = this;
    return typeof httpCalls === 'function' ? httpCalls(label) : httpCalls;
  }
}
