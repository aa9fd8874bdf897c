// What one extension provides for a scope, and the core or another extension uses. The provider
// puts it under its key in `start`.
import type { Column } from '@sluice/executor';
import type { SpanIds } from '../operation/traceparent.ts';
import type { FieldCall } from '../scope/field-call.ts';
import type { Route } from '../scope/route.ts';
import type { Scope } from '../scope/scope.ts';
import type { FieldSite } from '../scope/site.ts';
import { stateKey } from '../scope/state-key.ts';

/** One field for many objects, under the breadth-first executor. */
export interface FieldColumn {
  readonly site: FieldSite;
  readonly column: Pick<Column, 'size' | 'isLive' | 'source' | 'createArguments' | 'info'>;
  /** Gives a row a value that needed no waiting. */
  resolveNow(row: number, value: unknown): void;
  /** Calls the field's resolver for one row. */
  resolveAlone(row: number): void;
  /** Gives rows their `values` once the promise is fulfilled. `wait` gets the calls that wait for it. */
  resolveLater(
    rows: readonly number[],
    values: readonly Pick<FieldCall, 'failed' | 'outcome'>[],
    wait: (calls: readonly FieldCall[]) => Promise<unknown>,
  ): void;
}

/** Gathers the work of many calls, and so must know which of them are still to come. */
export interface Scheduler {
  /** The call has returned and is not finished. `ended` will follow. */
  suspended(call: FieldCall): void;
  /** A suspended call now has this many unfinished parts, each of which may load by itself. */
  divided(call: FieldCall, parts: number): void;
  ended(call: FieldCall): void;
  /** More objects will reach this route once `work`, which is no call, has settled. */
  expect(route: Route, work: Promise<unknown>): void;
  /** A mutation may have written, so what was read before is stale. */
  invalidate(): void;
  /** Resolves every live row of a column and returns `true`, or does nothing. */
  serve(column: FieldColumn): boolean;
  /** While the executor lets other requests in, more keys are still to come for any batch. */
  pause(isPaused: boolean): void;
  /** The scope has ended. */
  close(): void;
  readonly placeholders: Placeholders | undefined;
}

/** Objects that stand for a value, though they are no promises. */
export interface Placeholders {
  includes(value: object): boolean;
  resolve(placeholder: object): Promise<unknown>;
}

export interface Cost {
  readonly depth: number;
  readonly complexity: number;
}

/** What an observer needs to suggest limits. It provides this, and the limits fill it in. */
export interface Usage {
  /** The same for the operations of one HTTP batch, which share a limit on complexity. */
  batch: object | undefined;
  /** By `Type.field`, the longest of the lists that had no size and were longer than assumed. */
  readonly unsizedLists: Map<string, UnsizedList>;
}

export interface UnsizedList {
  readonly largest: number;
  /** The lists of keys that size it when they are given. A `@listSize` must name them to keep that. */
  readonly keyLists: readonly { readonly path: readonly string[] }[];
}

export const SCHEDULER = stateKey<Scheduler>('scheduler');
/** What the operation was estimated to cost. */
export const COST = stateKey<Cost>('cost');
export const USAGE = stateKey<Usage>('usage');
/** Gives the span that is active for the caller. */
export const ACTIVE_SPAN = stateKey<() => SpanIds | undefined>('active span');

/** A subscription's events have its cost. */
export function costOf(scope: Scope): Cost | undefined {
  return (scope.parent ?? scope).get(COST);
}
