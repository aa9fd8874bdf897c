import { costOf, type Outcome, type OperationScope } from '@sluice/core';
import type { Culprit, Symptom } from '../snapshot/finding.ts';
import type { OperationIdentity } from '../snapshot/identity.ts';
import { formatMs, rounded } from '../snapshot/text.ts';
import type { MonitorTrace } from '../snapshot/trace.ts';
import { RecentMap } from '../stats/recent-map.ts';
import { Baseline, type Shift } from './baseline.ts';
import { adviceFor, blame, describeBlame } from './blame.ts';
import { Prices, type Mispricing } from './prices.ts';
import { Workloads } from './workload.ts';

const MAX_BASELINES = 2000;

/** Judges the duration of each run: against the limit, its own past, and its complexity. */
export class DurationDetectors {
  private readonly slowMs: number;
  private readonly workloads = new Workloads();
  private readonly baselines = new RecentMap<Baseline>(MAX_BASELINES);
  private readonly prices = new Prices();

  constructor(slowMs: number) {
    this.slowMs = slowMs;
  }

  examine(
    scope: OperationScope,
    { result, error, errors }: Outcome,
    operation: OperationIdentity,
    trace: MonitorTrace | undefined,
  ): Symptom[] {
    const startedAt = scope.beganAt;
    const ms = scope.endedAt - startedAt;
    const title = operation.name ?? `An anonymous ${operation.type}`;
    const symptoms: Symptom[] = [];
    if (ms > this.slowMs) symptoms.push(slow(title, ms, this.slowMs, trace));
    // A run that failed at once would make the healthy ones look slow.
    if (error !== undefined || (errors.length > 0 && result?.data == null)) return symptoms;

    const workload = `${this.workloads.keyOf(scope, result?.data)}${errors.length > 0 ? '!' : ''}`;
    const shift = this.baselines.use(workload, () => new Baseline()).add(startedAt, scope.endedAt);
    if (shift) symptoms.push(regression(title, shift, trace));

    const cost = costOf(scope);
    if (cost === undefined || errors.length > 0) return symptoms;
    const mispricing = this.prices.add(operation.fingerprint, cost.complexity, ms);
    if (mispricing) symptoms.push(underpriced(title, mispricing, blame(trace)));
    return symptoms;
  }
}

function slow(title: string, ms: number, slowMs: number, trace: MonitorTrace | undefined): Symptom {
  const culprits = blame(trace);
  return {
    kind: 'slow',
    durationMs: rounded(ms),
    blame: culprits,
    message: `${title} took ${formatMs(ms)}, past the limit of ${slowMs} ms.${describeBlame(culprits)}`,
    advice: adviceFor(trace, culprits),
  };
}

function regression(title: string, shift: Shift, trace: MonitorTrace | undefined): Symptom {
  const culprits = blame(trace);
  const { durationMs, baselineMs } = shift;
  return {
    kind: 'regression',
    durationMs: rounded(durationMs),
    baselineMs: rounded(baselineMs),
    blame: culprits,
    message: `${title} now takes ${formatMs(durationMs)}, up from ${formatMs(baselineMs)} at the same page sizes.${describeBlame(culprits)}`,
    advice: adviceFor(trace, culprits),
  };
}

function underpriced(title: string, mispricing: Mispricing, culprits: Culprit[]): Symptom {
  const { durationMs, complexity, expectedMs } = mispricing;
  const worst = culprits.find(({ kind }) => kind !== 'phase');
  const field = worst?.kind === 'batch' ? worst.fields?.[0] : worst?.name;
  return {
    kind: 'underpriced',
    durationMs: rounded(durationMs),
    complexity,
    expectedMs: rounded(expectedMs),
    blame: culprits,
    message: `${title} takes ${formatMs(durationMs)}, where its complexity of ${complexity} predicts ${formatMs(expectedMs)}.${describeBlame(culprits)}`,
    advice: `Give ${field ?? 'its slowest field'} a higher @cost, so that limits and budgets charge for the work.`,
  };
}
