import { DEADLINE, now } from '@sluice/core';
import { BatchOptions, FETCH_SETTINGS } from './batch-options.ts';
import { BatchRun } from './batch-run.ts';
import type { HeldBatch } from './held-batch.ts';
import { keysFor } from './key-order.ts';
import { matchResult, type Asked } from './match-result.ts';

interface Fetchable extends HeldBatch, Asked {
  readonly owner: { readonly params: unknown };
  settle(values: readonly unknown[], at: number): void;
  fail(error: unknown, at: number): void;
}

/** Calls the loader's `fetch` for a batch that is closed, and settles its keys. */
export function fetchBatch(pending: Fetchable): void {
  pending.origin.runInAsyncScope(fetchHere, undefined, pending);
}

function fetchHere(pending: Fetchable): void {
  const scopes = pending.scopes.filter((scope) => !scope.get(DEADLINE)?.hasPassed());
  if (scopes.length === 0) return pending.fail(pending.scopes[0].signal.reason, now());
  const { name: loader, maxBatchSize, fetch } = pending.definition;
  const keys = keysFor(pending.definition, pending.entries);
  const size = keys.length;
  const { waiters } = pending;
  const run = new BatchRun(pending, { loader, size, full: size >= maxBatchSize, waiters, scopes });
  const options = new BatchOptions(run, pending.owner.params);

  function succeed(result: unknown): void {
    let values: readonly unknown[];
    try {
      values = matchResult(pending, keys, result, run.scope.get(FETCH_SETTINGS)!.onError);
    } catch (error) {
      return fail(error);
    }
    run.end(false);
    pending.settle(values, run.endedAt);
  }

  function fail(error: unknown): void {
    run.end(true, error);
    pending.fail(error, run.endedAt);
  }

  let result: unknown;
  try {
    result = run.start(() => fetch(keys, options));
  } catch (error) {
    result = Promise.reject(error);
  }
  // Also a synchronous result waits a microtask, so that the other batches of this moment go first.
  void Promise.resolve(result).then(succeed, (error: unknown) =>
    fail(BatchOptions.explain(options, error)),
  );
}
