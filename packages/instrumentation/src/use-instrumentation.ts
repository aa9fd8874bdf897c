import {
  assertOptions,
  callSafely,
  createPlugin,
  frames,
  is,
  isThenable,
  pluginRules,
  reportError,
  type BatchFrame,
  type ErrorListener,
  type Observer,
  type Phase,
  type OperationScope,
  type SluicePlugin,
} from '@sluice/core';
import { askOnce } from './field-hooks.ts';
import type { BatchOutcome, InstrumentationOptions, OperationDetails } from './hooks.ts';

const RULES = { ...pluginRules, operation: is.function, field: is.function, batch: is.function };

/** Hooks around operations, fields and batches. Those of several plugins nest like brackets. */
export function useInstrumentation<Context = unknown>(
  options: InstrumentationOptions<Context>,
): SluicePlugin {
  assertOptions('useInstrumentation', options, RULES);
  const {
    enabled,
    onError,
    operation: onOperation,
    field,
    batch: onBatch,
  } = options as InstrumentationOptions;
  // A batch that several operations share is announced to each of them, and hooked once.
  const batchEnds = new WeakMap<BatchFrame, ((outcome: BatchOutcome) => unknown) | undefined>();

  function start(scope: OperationScope): Observer {
    const { operation } = scope;
    const observer: Observer = {};
    if (onOperation) {
      const details = detailsOf(scope);
      const hook = frames.run(scope, () => callSafely(onError, onOperation, operation, details));
      const after = afterHookOf(hook, onError);
      observer.end =
        after &&
        (({ result, error }) => {
          const outcome = {
            ...details,
            result,
            error,
            durationMs: scope.endedAt - scope.startedAt,
          };
          frames.run(scope, () => callSafely(onError, after, outcome));
        });
    }
    if (onBatch) {
      const batchStart = (batch: BatchFrame): void => {
        if (batchEnds.has(batch)) return;
        const info = { loader: batch.loader, size: batch.size, fields: batch.fields };
        batchEnds.set(batch, afterHookOf(callSafely(onError, onBatch, info, operation), onError));
      };
      const batchEnd = (batch: BatchFrame): void => {
        const after = batchEnds.get(batch);
        if (!batchEnds.delete(batch) || after === undefined) return;
        const outcome = { error: batch.error, durationMs: batch.endedAt - batch.startedAt };
        frames.run(batch, () => callSafely(onError, after, outcome));
      };
      Object.assign(observer, { batchStart, batchEnd });
    }
    return observer;
  }

  return createPlugin({
    stage: 'hooks',
    enabled,
    onError,
    start,
    field: field && askOnce(field, onError),
  });
}

function afterHookOf<Outcome>(
  returned: ((outcome: Outcome) => unknown) | void,
  onError: ErrorListener | undefined,
): ((outcome: Outcome) => unknown) | undefined {
  if (typeof returned === 'function') return returned;
  const unknown: unknown = returned;
  if (isThenable(unknown)) {
    const complain = (value: unknown): void => {
      if (typeof value !== 'function') return;
      reportError(onError, new TypeError('A hook that returns an after-hook must not be async.'));
    };
    unknown.then(complain, complain);
  }
  return undefined;
}

function detailsOf({ parent, phases }: OperationScope): OperationDetails {
  const isEvent = parent !== undefined;
  const msOf = (phase?: Phase): number | undefined => phase && phase.endedAt - phase.startedAt;
  return { isEvent, parseMs: msOf(phases.parse), validateMs: msOf(phases.validate) };
}
