import { now } from '@sluice/core';
import type { Finding, Symptom } from '../snapshot/finding.ts';
import type { OperationIdentity } from '../snapshot/identity.ts';
import type { MonitorTrace } from '../snapshot/trace.ts';
import { RecentMap } from '../stats/recent-map.ts';

const MAX_OF_KIND = 50;
const MAX_REPORTS_OF_KIND_A_MINUTE = 10;

/** `freeText` stands for the statement of an N+1, in the inspector alone. */
export type Sighting = Symptom & { freeText?: string | null };

interface Entry {
  finding: Finding | undefined;
  freeText: Sighting['freeText'];
  /** Kept for as long as the finding, however fast the ring of traces turns. */
  trace: MonitorTrace | undefined;
  /** The one whose id `onFinding` was last given, which may stand in a log by now. */
  reportedTrace: MonitorTrace | undefined;
  reportedAt: number;
}

/** Each kind has its own bounds, so that a storm of slow operations hides no N+1. */
class Shelf {
  readonly entries = new RecentMap<Entry>(MAX_OF_KIND);
  private reports: number[] = [];

  mayReport(at: number): boolean {
    this.reports = this.reports.filter((reportedAt) => at - reportedAt < 60_000);
    if (this.reports.length >= MAX_REPORTS_OF_KIND_A_MINUTE) return false;
    this.reports.push(at);
    return true;
  }
}

/** Keeps the latest of each finding, and decides which are worth telling. */
export class FindingLog {
  private readonly shelves: Record<Finding['kind'], Shelf> = {
    slow: new Shelf(),
    'n+1': new Shelf(),
    regression: new Shelf(),
    underpriced: new Shelf(),
  };
  private readonly cooldownMs: number;
  private readonly report: (finding: Finding) => void;

  constructor(cooldownMs: number, report: (finding: Finding) => void) {
    this.cooldownMs = cooldownMs;
    this.report = report;
  }

  add(sighting: Sighting, operation: OperationIdentity, trace: MonitorTrace | undefined): void {
    const { freeText, ...symptom } = sighting;
    const shelf = this.shelves[symptom.kind];
    // An N+1 is mended in its field, whichever operations show it.
    const key =
      symptom.kind === 'n+1' ? `${symptom.field} ${symptom.loader ?? ''}` : operation.fingerprint;
    const entry = shelf.entries.use(key, () => ({
      finding: undefined,
      freeText,
      trace: undefined,
      reportedTrace: undefined,
      reportedAt: -Infinity,
    }));
    const known = entry.finding;
    // A run that was not sampled adds to the count, but does not replace the evidence.
    const evidence =
      known && entry.trace && !trace
        ? known
        : { ...symptom, operation, traceId: trace?.id ?? null };
    entry.finding = { ...evidence, occurrences: (known?.occurrences ?? 0) + 1, seenAt: Date.now() };
    entry.freeText = freeText;
    entry.trace = trace ?? entry.trace;
    const at = now();
    if (at - entry.reportedAt < this.cooldownMs || !shelf.mayReport(at)) return;
    entry.reportedAt = at;
    entry.reportedTrace = entry.trace;
    this.report(structuredClone(entry.finding));
  }

  findings(withFreeText: boolean): Finding[] {
    return this.entries()
      .map(({ finding, freeText }) =>
        withFreeText && freeText && finding?.kind === 'n+1'
          ? { ...finding, statement: freeText }
          : finding!,
      )
      .toSorted((a, b) => b.seenAt - a.seenAt);
  }

  traces(): MonitorTrace[] {
    return this.entries().flatMap(({ trace, reportedTrace }) =>
      [trace ?? [], reportedTrace ?? []].flat(),
    );
  }

  private entries(): Entry[] {
    return Object.values(this.shelves).flatMap((shelf) => shelf.entries.values());
  }
}
