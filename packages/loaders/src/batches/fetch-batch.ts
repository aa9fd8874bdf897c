import { AsyncResource } from 'node:async_hooks';
import {
  processWide,
  SCHEDULER,
  type ErrorListener,
  type Scheduler,
  type Scope,
} from '@sluice/core';
import type { Definition } from '../definition/definition.ts';
import { BatchOptions } from './batch-options.ts';
import type { Batch } from './batch.ts';
import { keysFor } from './key-order.ts';
import { matchResult } from './match-result.ts';
import { Turns } from './turns.ts';

export interface FetchSettings {
  /** What a scope's fetches get as their `context`. */
  readonly context: unknown;
  readonly onError?: ErrorListener | undefined;
}

/** What a batch is fetched from, and who gets a value for each of its keys or else the error. */
export interface Fetcher {
  readonly definition: Definition;
  readonly params: unknown;
  settle(batch: Batch, values: readonly unknown[] | undefined, error?: unknown): void;
}

/** The async context in which this module was loaded, which is no request's. */
export const nobody = new AsyncResource('graphql-sluice.shared', { requireManualDestroy: true });

const turnsByLoader = processWide('turns', () => new WeakMap<Definition, Turns>());

export function turnsOf(definition: Definition): Turns | undefined {
  const { maxConcurrency } = definition;
  if (maxConcurrency === Infinity) return undefined;
  if (!turnsByLoader.has(definition)) turnsByLoader.set(definition, new Turns(maxConcurrency));
  return turnsByLoader.get(definition);
}

export function settingsOf(scope: Scope): FetchSettings {
  return (scope.get(SCHEDULER) as Scheduler & { settings: FetchSettings }).settings;
}

/** Whether the scope is to start nothing more. Its signal has the reason. */
export function isTooLate(scope: Scope): boolean {
  return scope.isAbandoned || scope.deadline?.hasPassed() === true;
}

/** Calls the loader's `fetch` for a batch that is closed, in its turn and in the context of `origin`. */
export function fetchBatch(batch: Batch, fetcher: Fetcher, origin: AsyncResource): void {
  const turns = turnsOf(fetcher.definition);
  if (turns === undefined) return origin.runInAsyncScope(fetchNow, undefined, batch, fetcher);
  const { definition, params } = fetcher;
  const settle: Fetcher['settle'] = (_, values, error) => {
    fetcher.settle(batch, values, error);
    turns.finish(batch);
  };
  turns.take(batch, (hasWaited) => {
    const isWanted = (batch.sharers ?? batch.claimants).some((scope) => !scope.ended);
    if (isWanted || !hasWaited) {
      return origin.runInAsyncScope(fetchNow, undefined, batch, { definition, params, settle });
    }
    const message = `A fetch of loader "${definition.name}" was dropped: its operation had ended before its turn came.`;
    settle(batch, undefined, new DOMException(message, 'AbortError'));
  });
}

function fetchNow(batch: Batch, fetcher: Fetcher): void {
  const { definition } = fetcher;
  const scopes = batch.claimants.filter((scope) => !isTooLate(scope));
  if (scopes.length === 0) return fetcher.settle(batch, undefined, batch.scope.signal.reason);
  const { context, onError } = settingsOf(scopes[0]);
  const { entries } = batch;
  const keys = keysFor(definition, entries);
  const options = new BatchOptions(
    batch,
    fetcher.params,
    definition.shared === true ? [] : [context],
  );
  const { fetch } = definition;

  function succeed(result: unknown): void {
    let values: readonly unknown[];
    try {
      values = matchResult({ definition, entries }, keys, result, onError);
    } catch (error) {
      return fetcher.settle(batch, undefined, error);
    }
    fetcher.settle(batch, values);
  }

  let result: unknown;
  try {
    batch.announce(definition.name, scopes, keys.length >= definition.maxBatchSize);
    result = batch.run(() => fetch(keys, options));
  } catch (error) {
    result = Promise.reject(error);
  }
  // Also a synchronous result waits a microtask, so that the other batches of this moment go first.
  void Promise.resolve(result).then(succeed, (error: unknown) =>
    fetcher.settle(batch, undefined, BatchOptions.explain(options, error)),
  );
}
