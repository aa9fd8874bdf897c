import type { BatchFrame, Frame } from '@sluice/core';
import { logStateOf, type LogState } from './log-state.ts';

/** The names of what is running. None of them is unique to a request. */
interface Whereabouts {
  readonly operation: string | undefined;
  readonly field: string | undefined;
  readonly loader: string | undefined;
}

/** A fetch that operations share names its loader, and none of them. */
export function sharedLoaderOf(frame: Frame | undefined): string | undefined {
  return frame?.kind === 'batch' && frame.sharers?.some(logStateOf) ? frame.loader : undefined;
}

export function whereaboutsOf(frame: Frame, state: LogState): Whereabouts {
  if (frame.kind === 'batch') return whereaboutsOfBatch(frame);
  const field = frame.kind === 'field' ? frame.site.coordinate : undefined;
  return { operation: state.operationName, field, loader: undefined };
}

// A fetch that logs a line for each key would otherwise read every waiter for each line.
const described = new WeakMap<BatchFrame, Whereabouts & { readonly waiters: number }>();

function whereaboutsOfBatch(batch: BatchFrame): Whereabouts {
  let known = described.get(batch);
  if (known?.waiters !== batch.waiters.length) {
    known = {
      operation: list(batch.scopes.flatMap((scope) => logStateOf(scope)?.operationName ?? [])),
      field: list(batch.fields),
      loader: batch.loader,
      waiters: batch.waiters.length,
    };
    described.set(batch, known);
  }
  return known;
}

/** Sorted, so that the text does not depend on who came first. */
function list(names: readonly string[]): string | undefined {
  return [...new Set(names)].toSorted().join(',') || undefined;
}
