import { BlindSpot, watchHttp, type HttpCalls } from '@sluice/backend-calls';
import {
  clientOf,
  costOf,
  reportError,
  USAGE,
  type Cost,
  type ErrorListener,
  type Observer,
  type Operation,
  type OperationScope,
  type Outcome,
} from '@sluice/core';
import type { GraphQLError } from 'graphql';
import { DurationDetectors } from './findings/detectors.ts';
import { FindingLog } from './findings/finding-log.ts';
import { findNPlusOne } from './findings/n-plus-one.ts';
import { buildTrace } from './recording/build-trace.ts';
import { Recorder, type Recording } from './recording/recorder.ts';
import type { Finding } from './snapshot/finding.ts';
import type { ClientIdentity } from './snapshot/identity.ts';
import type { SuggestedLimits } from './snapshot/limits.ts';
import type { MonitorSnapshot } from './snapshot/snapshot.ts';
import { keepable } from './snapshot/text.ts';
import type { MonitorTrace } from './snapshot/trace.ts';
import { FieldStatistics } from './stats/field-statistics.ts';
import { LimitAdvisor } from './stats/limit-advisor.ts';
import { Statistics, type OperationEntry } from './stats/statistics.ts';
import { TraceStore } from './stats/trace-store.ts';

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

const NOTHING_PRICED =
  "suggestLimits has no depth or complexity to go by, as no operation that ran was priced. Add useLimits({ mode: 'measure' }) to the plugins.";

/** Everything that outlives an operation. */
export class Monitor {
  readonly limits = new LimitAdvisor();
  /** On Workers the time is 0 until a request runs. */
  private since = Date.now();
  private readonly statistics = new Statistics();
  private readonly fieldStatistics = new FieldStatistics();
  private readonly detectors: DurationDetectors;
  private readonly log: FindingLog;
  private readonly store: TraceStore;
  private readonly httpCalls: HttpCalls;
  private readonly onError: ErrorListener | undefined;
  private readonly blindSpot = new BlindSpot('The monitor');
  private watchesHttp = false;
  private hasUnpricedRuns = false;

  constructor({ slowMs, cooldownMs, maxTraces, httpCalls, onError, report }: Settings) {
    this.detectors = new DurationDetectors(slowMs);
    this.log = new FindingLog(cooldownMs, report);
    this.store = new TraceStore(maxTraces);
    this.httpCalls = httpCalls;
    this.onError = onError;
  }

  /** An operation that is not sampled is still counted and timed, but its fields are not. */
  observe(scope: OperationScope, isSampled: boolean): Observer {
    this.since ||= Date.now();
    scope.set(USAGE, scope.get(USAGE) ?? { batch: undefined, unsizedLists: new Map() });
    const end = (outcome: Outcome, recording?: Recording): void =>
      this.add(scope, outcome, recording);
    // Limits judge a subscription as it opens, whether or not an event follows.
    if (scope.isSubscription) return { end, opened: () => this.addCost(scope) };
    if (!isSampled) return { end };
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

  /** Shares its findings and traces with the monitor. The inspector gets more of both. */
  view(isForInspector = false): MonitorSnapshot {
    const { store, log } = this;
    const traces = new Set([
      ...(isForInspector ? store.all() : store.selection()),
      ...log.traces(),
    ]);
    return {
      since: (this.since ||= Date.now()),
      ...this.statistics.figures(),
      ...this.fieldStatistics.figures(),
      findings: log.findings(isForInspector),
      traces: [...traces].toSorted((a, b) => b.id - a.id),
    };
  }

  traces(): MonitorTrace[] {
    return [...this.store.all(), ...this.log.traces()];
  }

  suggestLimits(): SuggestedLimits {
    if (this.hasUnpricedRuns && this.limits.largest === undefined) {
      reportError(this.onError, new Error(NOTHING_PRICED));
    }
    return this.limits.suggest();
  }

  private add(scope: OperationScope, outcome: Outcome, recording: Recording | undefined): void {
    const failed = outcome.error !== undefined || outcome.errors.length > 0;
    // A subscription is counted event by event. Of the stream itself only a failure counts.
    if (scope.isSubscription && !failed) return;
    const executed = scope.args !== undefined && !scope.refused && !scope.isSubscription;
    const client = identifyClient(scope.operation);
    const entry = this.statistics.entryOf(scope.operation);
    const operation = entry.identity;
    this.statistics.addRun(entry, client, {
      durationMs: executed ? scope.endedAt - scope.beganAt : undefined,
      failed,
      complexity: costOf(scope)?.complexity,
    });
    if (executed && !wasCutShort(scope) && !outcome.errors.some(isRefusal)) {
      if (scope.parent === undefined) this.addCost(scope, entry);
      this.limits.addLists(scope.get(USAGE)!);
    }

    const { symptoms, offenders } = findNPlusOne(recording);
    const head = { id: this.store.nextId, operation, client };
    const trace = recording && buildTrace(head, scope, outcome, recording, offenders);
    if (executed) symptoms.push(...this.detectors.examine(scope, outcome, operation, trace));
    if (recording && trace) {
      this.store.add(trace, symptoms.length > 0);
      this.fieldStatistics.add(recording);
      this.checkSight(recording);
    }
    for (const symptom of symptoms) {
      entry.addSymptom(symptom);
      this.log.add(symptom, operation, trace);
    }
  }

  private addCost(scope: OperationScope, entry?: OperationEntry): void {
    const cost = costOf(scope);
    if (cost === undefined) this.hasUnpricedRuns = true;
    if (cost === undefined || isBeyondPricing(cost)) return;
    (entry ?? this.statistics.entryOf(scope.operation)).addCost(cost);
    this.limits.addCost(cost, scope.get(USAGE)!);
  }

  private checkSight({ rows, batches, strayCalls }: Recording): void {
    const hasCalls = strayCalls > 0 || batches.some(({ backendCalls }) => backendCalls > 0);
    this.blindSpot.add(0, hasCalls);
    for (const row of rows) this.blindSpot.add(row.calls, row.backendCalls > 0);
    this.blindSpot.tellAfter(MANY_RESOLVERS, this.onError);
  }
}

/** A client that leaves may have been waiting for a runaway operation. */
function wasCutShort({ deadline, quota, isAbandoned }: OperationScope): boolean {
  return deadline?.hasExpired === true || quota?.error !== undefined || isAbandoned;
}

/** A client that is turned away at a root field, or for its page size, can name any price. */
function isRefusal({ path, extensions }: GraphQLError): boolean {
  const code = extensions?.code;
  const isDenied = code === 'FORBIDDEN' || code === 'UNAUTHENTICATED';
  return code === 'INVALID_PAGE_SIZE' || (isDenied && (path?.length ?? 0) <= 1);
}

/** As when a complexity function throws. A limit that admitted it would admit everything. */
function isBeyondPricing({ complexity }: Cost): boolean {
  return complexity >= Number.MAX_SAFE_INTEGER;
}

function identifyClient(operation: Operation): ClientIdentity {
  const { name, version } = clientOf(operation);
  return {
    name: name === undefined ? null : keepable(name),
    version: version === undefined ? null : keepable(version),
  };
}
