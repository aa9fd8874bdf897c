import type { Overview } from '../src/snapshot/overview.ts';
import { currentAddress, replace } from './address.ts';
import { fetchOverview, fetchTrace, Missing, type OpenTrace } from './server.ts';

const REFRESH_MS = 2000;

/** What came of asking for the trace that the address names. */
export interface Opening {
  readonly open?: OpenTrace;
  readonly failure?: Error;
}

/** What the page knows of the server, and keeping that fresh. */
export class Session {
  overview: Overview | undefined = undefined;
  /** Why the last refresh failed. */
  problem: string | undefined = undefined;
  /** When another monitor than before first answered. */
  restartedAt: number | undefined = undefined;
  isPaused = false;
  /** It stays until the next one has arrived, so that the page does not jump. */
  opening: Opening | undefined = undefined;
  isOpening = false;
  private wanted: string | undefined = undefined;
  private wake: (() => void) | undefined = undefined;
  private readonly changed: () => void;

  constructor(changed: () => void) {
    this.changed = changed;
  }

  async keepFresh(): Promise<never> {
    for (;;) {
      if (!this.overview || !(this.isPaused || document.hidden)) await this.refresh();
      await new Promise<void>((resolve) => {
        this.wake = resolve;
        setTimeout(resolve, REFRESH_MS);
      });
    }
  }

  refreshNow(): void {
    this.wake?.();
  }

  togglePause(): void {
    this.isPaused = !this.isPaused;
    this.refreshNow();
    this.changed();
  }

  dismissRestart(): void {
    this.restartedAt = undefined;
    this.changed();
  }

  /** Opens what the address names. Where that is no one trace, it picks one and names it there. */
  follow(): void {
    const { overview } = this;
    if (overview === undefined) return this.changed();
    const { operation, trace, monitor } = currentAddress();
    const picked = trace === undefined ? pickTrace(overview, operation) : undefined;
    if (picked !== undefined) return replace({ ...picked, monitor: overview.monitor });
    if (trace === undefined) this.close();
    else if (monitor === undefined) return replace({ monitor: overview.monitor });
    else void this.open(trace, monitor);
    this.changed();
  }

  private async refresh(): Promise<void> {
    try {
      const overview = await fetchOverview();
      if (this.overview && this.overview.monitor !== overview.monitor)
        this.restartedAt = Date.now();
      this.overview = overview;
      this.problem = undefined;
      const failure = this.opening?.failure;
      const isLost = failure instanceof Missing && !failure.isElsewhere;
      if (failure && !isLost && currentAddress().monitor === overview.monitor)
        this.wanted = undefined;
    } catch (error) {
      this.problem = (error as Error).message;
    }
    this.follow();
  }

  private close(): void {
    this.opening = this.wanted = undefined;
    this.isOpening = false;
  }

  private async open(id: string, monitor: string): Promise<void> {
    const key = `${monitor} ${id}`;
    if (key === this.wanted) return;
    this.wanted = key;
    this.isOpening = true;
    const outcome = await fetchTrace(id, monitor).then(
      (open) => ({ open }),
      (failure: Error) => ({ failure }),
    );
    if (key !== this.wanted) return;
    this.opening = outcome;
    this.isOpening = false;
    this.changed();
  }
}

/** The operation's latest. With none given, that of a finding, else of the costliest operation. */
function pickTrace(
  { findings, operations, traces }: Overview,
  fingerprint: string | undefined,
): { operation: string; trace: string } | undefined {
  const finding = fingerprint === undefined ? findings.at(0) : undefined;
  const operation = fingerprint ?? (finding?.operation ?? operations.at(0))?.fingerprint;
  const id = finding?.traceId ?? traces.find((run) => run.fingerprint === operation)?.id;
  return operation === undefined || id === undefined ? undefined : { operation, trace: `${id}` };
}
