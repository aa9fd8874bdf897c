import { SCHEDULER, type ErrorListener, type Scheduler, type Scope } from '@sluice/core';
import type { Definition } from '../definition/definition.ts';
import { BatchOptions } from './batch-options.ts';
import type { Batch } from './batch.ts';
import { keysFor } from './key-order.ts';
import { matchResult } from './match-result.ts';

export interface FetchSettings {
  /** What a scope's fetches get as their `context`. */
  readonly context: unknown;
  readonly onError?: ErrorListener | undefined;
}

/** Whether the scope is to start nothing more. Its signal has the reason. */
export function isTooLate(scope: Scope): boolean {
  return scope.isAbandoned || scope.deadline?.hasPassed() === true;
}

/** Calls the loader's `fetch` for a batch that is closed, and gives `settle` a value for each key. */
export function fetchBatch(
  batch: Batch,
  definition: Definition,
  params: unknown,
  settle: (batch: Batch, values: readonly unknown[] | undefined, error?: unknown) => void,
): void {
  const scopes = batch.claimants.filter((scope) => !isTooLate(scope));
  if (scopes.length === 0) return settle(batch, undefined, batch.scope.signal.reason);
  const { settings } = scopes[0].get(SCHEDULER) as Scheduler & { settings: FetchSettings };
  const { entries } = batch;
  const keys = keysFor(definition, entries);
  const options = new BatchOptions(batch, settings.context, params);
  const { fetch } = definition;
  batch.full = keys.length >= definition.maxBatchSize;

  function succeed(result: unknown): void {
    let values: readonly unknown[];
    try {
      values = matchResult({ definition, entries }, keys, result, settings.onError);
    } catch (error) {
      return settle(batch, undefined, error);
    }
    settle(batch, values);
  }

  let result: unknown;
  try {
    result = batch.run(definition.name, scopes, () => fetch(keys, options));
  } catch (error) {
    result = Promise.reject(error);
  }
  // Also a synchronous result waits a microtask, so that the other batches of this moment go first.
  void Promise.resolve(result).then(succeed, (error: unknown) =>
    settle(batch, undefined, BatchOptions.explain(options, error)),
  );
}
