import { randomBytes } from 'node:crypto';
import type { Overview } from '../snapshot/overview.ts';
import type { MonitorSnapshot } from '../snapshot/snapshot.ts';
import type { MonitorTrace } from '../snapshot/trace.ts';
import type { LimitAdvisor } from '../stats/limit-advisor.ts';
import { RecentMap } from '../stats/recent-map.ts';

export interface Monitored {
  readonly limits: LimitAdvisor;
  view(isForInspector: boolean): MonitorSnapshot;
  traces(): MonitorTrace[];
  notice(): string | undefined;
}

const MAX_LISTINGS = 4;
const MAX_OPENED = 20;

/**
 * Reads the monitor for the page. A busy server drops a trace within a second, so this holds on to
 * those that the page lists, for a click, and to those that it opened, for a link.
 */
export class Reader {
  private readonly monitor: Monitored;
  private listings: MonitorTrace[][] = [];
  private readonly opened = new RecentMap<MonitorTrace>(MAX_OPENED);
  /** Drawn on first use: Workers allow no random bytes outside a request. */
  private drawnId: string | undefined = undefined;

  constructor(monitor: Monitored) {
    this.monitor = monitor;
  }

  get id(): string {
    return (this.drawnId ??= randomBytes(6).toString('hex'));
  }

  overview(endpoint: string): Overview {
    const { monitor } = this;
    const view = monitor.view(true);
    this.listings = [view.traces, ...this.listings.slice(0, MAX_LISTINGS - 1)];
    const listed = new Set([...view.traces, ...this.opened.values()]);
    return {
      ...view,
      monitor: this.id,
      traces: Array.from(listed, ({ id, operation, startedAt, durationMs, errors }) => {
        return { id, fingerprint: operation.fingerprint, startedAt, durationMs, errors };
      }).toSorted((a, b) => b.id - a.id),
      endpoint,
      notice: monitor.notice(),
      limits: monitor.limits.suggest(),
      largest: monitor.limits.largest,
    };
  }

  open(id: string): MonitorTrace | undefined {
    const known = [this.opened.values(), ...this.listings, this.monitor.traces()].flat();
    const trace = known.find((one) => `${one.id}` === id);
    return trace && this.opened.use(id, () => trace);
  }
}
