import {
  clientOf,
  costOf,
  type Observer,
  type Operation,
  type Outcome,
  type Scope,
} from '@sluice/core';
import { DurationDetectors } from './findings/detectors.ts';
import { FindingLog } from './findings/finding-log.ts';
import { findNPlusOne } from './findings/n-plus-one.ts';
import { buildTrace } from './recording/build-trace.ts';
import { Recorder, type Recording } from './recording/recorder.ts';
import type { Finding } from './snapshot/finding.ts';
import type { ClientIdentity } from './snapshot/identity.ts';
import type { MonitorSnapshot } from './snapshot/snapshot.ts';
import { keepable } from './snapshot/text.ts';
import type { MonitorTrace } from './snapshot/trace.ts';
import { Statistics } from './stats/statistics.ts';

interface Settings {
  readonly slowMs: number;
  readonly cooldownMs: number;
  readonly maxTraces: number;
  report(finding: Finding): void;
}

/** Everything that outlives an operation. */
export class Monitor {
  /** On Workers the time is 0 until a request runs. */
  private since = Date.now();
  private readonly statistics = new Statistics();
  private readonly detectors: DurationDetectors;
  private readonly log: FindingLog;
  private readonly maxTraces: number;
  private readonly ring: MonitorTrace[] = [];
  private traced = 0;

  constructor({ slowMs, cooldownMs, maxTraces, report }: Settings) {
    this.detectors = new DurationDetectors(slowMs);
    this.log = new FindingLog(cooldownMs, report);
    this.maxTraces = maxTraces;
  }

  /** An operation that is not sampled is still counted and timed, but its fields are not. */
  observe(scope: Scope, isSampled: boolean): Observer {
    this.since ||= Date.now();
    const end = (outcome: Outcome, recording?: Recording): void =>
      this.add(scope, outcome, recording);
    return isSampled && !scope.isSubscription ? new Recorder(scope, end) : { end };
  }

  /** Shares its findings and traces with the monitor. */
  view(): MonitorSnapshot {
    return {
      since: (this.since ||= Date.now()),
      ...this.statistics.figures(),
      findings: this.log.findings(),
      traces: this.traces(),
    };
  }

  traces(): MonitorTrace[] {
    return [...new Set([...this.ring, ...this.log.traces()])].toSorted((a, b) => b.id - a.id);
  }

  private add(scope: Scope, outcome: Outcome, recording: Recording | undefined): void {
    const run = scope.run!;
    const failed = outcome.error !== undefined || outcome.errors.length > 0;
    // A subscription is counted event by event. Of the stream itself only a failure counts.
    if (scope.isSubscription && !failed) return;
    const executed = run.args !== undefined && !run.refused && !scope.isSubscription;
    const client = identifyClient(run.operation);
    const operation = this.statistics.addOperation(run.operation, client, {
      durationMs: executed ? scope.endedAt - scope.beganAt : undefined,
      failed,
      complexity: costOf(scope)?.complexity,
    });
    let trace: MonitorTrace | undefined;
    if (recording !== undefined) {
      for (const row of recording.rows) this.statistics.addField(row);
      trace = buildTrace({ id: this.traced + 1, operation, client }, scope, outcome, recording);
      this.ring[this.traced++ % this.maxTraces] = trace;
    }
    if (!executed) return;
    const symptoms = [
      ...(recording ? findNPlusOne(recording) : []),
      ...this.detectors.examine(scope, outcome, operation, trace),
    ];
    for (const symptom of symptoms) this.log.add(symptom, operation, trace);
  }
}

function identifyClient(operation: Operation): ClientIdentity {
  const { name, version } = clientOf(operation);
  return {
    name: name === undefined ? null : keepable(name),
    version: version === undefined ? null : keepable(version),
  };
}
