import { costOf, toEpochMs, type Outcome, type OperationScope } from '@sluice/core';
import { keepable, rounded } from '../snapshot/text.ts';
import type { MonitorTrace, TraceField, TracePhase, TraceSpan } from '../snapshot/trace.ts';
import { heaviest } from './heaviest.ts';
import type { Recording } from './recorder.ts';
import type { Row } from './rows.ts';
import { folded, lengthOf, longest, without, type Span } from './spans.ts';
import { elapsedIn, type Timeline } from './timeline.ts';

const MAX_FIELDS = 200;
const MAX_BATCHES = 50;
const MAX_SPANS = 24;
const MAX_ERROR_CODES = 5;
const ERROR_CODE = /^[A-Z][A-Z\d_]{0,63}$/;

export function buildTrace(
  head: Pick<MonitorTrace, 'id' | 'operation' | 'client'>,
  scope: OperationScope,
  outcome: Outcome,
  recording: Recording,
  offenders: ReadonlySet<Row>,
): MonitorTrace {
  const origin = scope.beganAt;
  const spanOf = (from: number, to: number): TraceSpan => [
    rounded(Math.max(0, from - origin)),
    rounded(Math.max(0, to - origin)),
  ];
  const spansOf = (spans: Span[]): TraceSpan[] =>
    folded(spans, MAX_SPANS).map((span) => spanOf(...span));
  const rows = heaviest(recording.rows, MAX_FIELDS, (row) =>
    offenders.has(row) ? Number.MAX_VALUE : row.timeline.selfMs + row.timeline.waitMs,
  );
  const batches = heaviest(recording.batches, MAX_BATCHES, (row) => lengthOf(row.spans));
  return {
    id: head.id,
    operation: head.operation,
    client: head.client,
    startedAt: Math.round(toEpochMs(origin)),
    durationMs: rounded(scope.endedAt - origin),
    complexity: costOf(scope)?.complexity ?? null,
    errors: outcome.errors.length + (outcome.error === undefined ? 0 : 1),
    errorCodes: errorCodesOf(outcome),
    phases: phasesOf(scope, spanOf),
    fields: rows.map((row) => ({
      path: keepable(row.place.path),
      field: row.field,
      calls: row.calls,
      errors: row.errors,
      ...timesOf(row.timeline),
      backendCalls: row.backendCalls,
      isNPlusOne: offenders.has(row),
      working: spansOf(workToDraw(row.timeline)),
      waiting: spansOf(row.timeline.waiting),
    })),
    batches: batches.map((batch) => ({
      loader: batch.loader,
      count: batch.count,
      keys: batch.keys,
      errors: batch.errors,
      backendCalls: batch.backendCalls,
      elapsedMs: rounded(lengthOf(batch.spans)),
      spans: spansOf(batch.spans),
      fields: batch.waiting
        .map((row) => rows.indexOf(row))
        .filter((index) => index >= 0)
        .toSorted((a, b) => a - b),
    })),
    backendCalls: [...recording.rows, ...recording.batches].reduce(
      (sum, row) => sum + row.backendCalls,
      recording.strayCalls,
    ),
    dropped: recording.rows.length - rows.length + recording.batches.length - batches.length,
  };
}

function timesOf(
  timeline: Timeline,
): Pick<TraceField, 'selfMs' | 'waitMs' | 'workingMs' | 'waitingMs'> {
  const { workingMs, waitingMs } = elapsedIn([timeline]);
  return {
    selfMs: rounded(timeline.selfMs),
    waitMs: rounded(timeline.waitMs),
    workingMs: rounded(workingMs),
    waitingMs: rounded(waitingMs),
  };
}

/** Where joining many short spans would paint over more waiting than there is work, some are left out. */
function workToDraw({ working, waiting }: Timeline): Span[] {
  const joined = folded(working, MAX_SPANS);
  if (joined === working || waiting.length === 0) return joined;
  const gaps = without(joined, working);
  const paintedOver = lengthOf(gaps) - lengthOf(without(gaps, waiting));
  if (paintedOver <= lengthOf(working)) return joined;
  return [...longest(working, MAX_SPANS)];
}

function phasesOf(
  scope: OperationScope,
  spanOf: (from: number, to: number) => TraceSpan,
): TracePhase[] {
  const { parse, validate } = scope.phases;
  const phases: TracePhase[] = [];
  const add = (name: TracePhase['name'], from: number, to: number): void => {
    phases.push({ name, span: spanOf(from, to) });
  };
  if (parse) add('parse', parse.startedAt, parse.endedAt);
  if (validate) add('validate', validate.startedAt, validate.endedAt);
  if (scope.args === undefined) return phases;
  const before = validate ?? parse;
  if (before) add('context', before.endedAt, scope.startedAt);
  add('execute', scope.startedAt, scope.endedAt);
  return phases;
}

function errorCodesOf({ errors }: Outcome): string[] {
  const codes = new Set<string>();
  for (const error of errors) {
    const code = error.extensions?.code;
    if (typeof code === 'string' && ERROR_CODE.test(code)) codes.add(code);
  }
  return [...codes].slice(0, MAX_ERROR_CODES);
}
