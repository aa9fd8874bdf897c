import { context } from '@opentelemetry/api';
import { callSafely, type ErrorListener, type Observer } from '@sluice/core';
import { BatchSpans, type SharedSpans } from './batch-spans.ts';
import { noteFailedBatch } from './error-recorder.ts';
import { errorTypesOf, TIMEOUT } from './error-type.ts';
import type { FieldSelection } from './field-selection.ts';
import { FieldSpans } from './field-spans.ts';
import type { OperationSpan } from './operation-span.ts';
import type { ScopeMetrics } from './scope-metrics.ts';

interface Parts {
  readonly root: OperationSpan;
  readonly metrics: ScopeMetrics | undefined;
  readonly timesFields: boolean;
  readonly selection: FieldSelection | undefined;
  readonly sharedSpans: SharedSpans;
  readonly onError: ErrorListener | undefined;
}

/** Having a field hook takes an operation off the fast path, so each is set only if it has work. */
export function createObserver(parts: Parts): Observer {
  const { root, metrics, timesFields, selection, sharedSpans, onError } = parts;
  const { scope } = root;
  const fields = root.isRecording && selection ? new FieldSpans(root, selection) : undefined;
  const batches = root.isRecording ? new BatchSpans(root, fields, sharedSpans) : undefined;

  const observer: Observer = {
    withinOperation: (next) => context.with(root.context, next),
    batchStart(batch) {
      metrics?.batchStart(batch);
      batches?.start(batch);
    },
    withinBatch: (batch, next) => context.with(batches?.contextOf(batch) ?? root.context, next),
    batchEnd(batch) {
      if (batch.failed) noteFailedBatch(batch);
      metrics?.batchEnd(batch);
      batches?.end(batch);
    },
    end(outcome) {
      const errorTypes = errorTypesOf(scope, outcome);
      const failure = scope.deadline?.hasExpired ? TIMEOUT : errorTypes[0];
      if (batches) callSafely(onError, () => batches.closeAll());
      if (fields) callSafely(onError, () => fields.closeAll());
      if (metrics) callSafely(onError, () => metrics.end(errorTypes, failure));
      root.end(outcome, failure);
    },
  };

  const add = (more: Observer): Observer => Object.assign(observer, more);
  if (fields) {
    add({
      fieldStart: (call) => fields.start(call),
      withinField: (call, next) => fields.within(call, next),
    });
    if (selection!.reachesPlainFields) {
      add({ plainField: (site, path, from, to) => fields.plain(site, path, from, to) });
    }
  } else if (scope.parent) {
    // An event has no `withinOperation`. Without this, its queries would each start a new trace.
    add({ withinField: (_, next) => context.with(root.context, next) });
  }
  if (selection && (fields || timesFields)) {
    add({
      fieldEnd(call) {
        if (timesFields && selection.has(call.site, call.info.path)) metrics!.fieldEnd(call);
        fields?.end(call);
      },
    });
  }
  return observer;
}
