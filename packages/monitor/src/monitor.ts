import { BlindSpot, watchHttp, type HttpCalls } from '@sluice/backend-calls';
import {
  clientOf,
  costOf,
  type ErrorListener,
  type Observer,
  type Operation,
  type OperationScope,
  type Outcome,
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
  readonly httpCalls: HttpCalls;
  readonly onError: ErrorListener | undefined;
  report(finding: Finding): void;
}

/** So many resolvers with no backend in sight are more than health checks. */
const MANY_RESOLVERS = 1000;

/** Everything that outlives an operation. */
export class Monitor {
  /** On Workers the time is 0 until a request runs. */
  private since = Date.now();
  private readonly statistics = new Statistics();
  private readonly detectors: DurationDetectors;
  private readonly log: FindingLog;
  private readonly maxTraces: number;
  private readonly ring: MonitorTrace[] = [];
  private readonly httpCalls: HttpCalls;
  private readonly onError: ErrorListener | undefined;
  private readonly blindSpot = new BlindSpot('The monitor');
  private traced = 0;
  private watchesHttp = false;

  constructor({ slowMs, cooldownMs, maxTraces, httpCalls, onError, report }: Settings) {
    this.detectors = new DurationDetectors(slowMs);
    this.log = new FindingLog(cooldownMs, report);
    this.maxTraces = maxTraces;
    this.httpCalls = httpCalls;
    this.onError = onError;
  }

  /** An operation that is not sampled is still counted and timed, but its fields are not. */
  observe(scope: OperationScope, isSampled: boolean): Observer {
    this.since ||= Date.now();
    const end = (outcome: Outcome, recording?: Recording): void =>
      this.add(scope, outcome, recording);
    if (!isSampled || scope.isSubscription) return { end };
    if (this.httpCalls && !this.watchesHttp) {
      this.watchesHttp = true;
      watchHttp();
    }
    return new Recorder(scope, this.httpCalls, end);
  }

  /** Says why no N+1 can be found, if that is so. */
  notice(): string | undefined {
    return this.blindSpot.notice;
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

  private add(scope: OperationScope, outcome: Outcome, recording: Recording | undefined): void {
    const failed = outcome.error !== undefined || outcome.errors.length > 0;
    // A subscription is counted event by event. Of the stream itself only a failure counts.
    if (scope.isSubscription && !failed) return;
    const executed = scope.args !== undefined && !scope.refused && !scope.isSubscription;
    const client = identifyClient(scope.operation);
    const operation = this.statistics.addOperation(scope.operation, client, {
      durationMs: executed ? scope.endedAt - scope.beganAt : undefined,
      failed,
      complexity: costOf(scope)?.complexity,
    });
    let trace: MonitorTrace | undefined;
    if (recording !== undefined) {
      for (const row of recording.rows) this.statistics.addField(row);
      this.checkSight(recording);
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

  private checkSight({ rows, batches, strayCalls }: Recording): void {
    this.blindSpot.add(0, strayCalls > 0 || batches.some(({ backendCalls }) => backendCalls > 0));
    for (const row of rows) this.blindSpot.add(row.calls, row.backendCalls > 0);
    this.blindSpot.tellAfter(MANY_RESOLVERS, this.onError);
  }
}

function identifyClient(operation: Operation): ClientIdentity {
  const { name, version } = clientOf(operation);
  return {
    name: name === undefined ? null : keepable(name),
    version: version === undefined ? null : keepable(version),
  };
}
