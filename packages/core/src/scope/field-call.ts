import type { GraphQLResolveInfo } from 'graphql';
import type { Route } from './route.ts';
import type { OperationScope } from './scope.ts';
import type { FieldSite } from './site.ts';

/** One call of one field: a resolver's four arguments. */
export interface ResolverCall<Context = unknown> {
  readonly source: unknown;
  readonly args: Record<string, unknown>;
  readonly context: Context;
  readonly info: GraphQLResolveInfo;
}

/** One call of one field, from its start until its value has arrived. */
export interface FieldCall extends ResolverCall {
  readonly kind: 'field';
  readonly scope: OperationScope;
  readonly site: FieldSite;
  readonly route: Route;
  /** What users' hooks see. It is one object for the whole call, so it can be a key. */
  readonly view: ResolverCall;

  /** Times are kept only when somebody listens. They are 0 otherwise. */
  readonly startedAt: number;
  /** When the resolver returned, with its value or with a promise. */
  readonly returnedAt: number;
  readonly endedAt: number;
  readonly waitMs: number;
  /** Its latest wait for batches. The end is 0 while that lasts. */
  readonly waitingSince: number;
  readonly waitedUntil: number;
  readonly earlierWaits: readonly (readonly [from: number, to: number])[] | undefined;
  readonly ended: boolean;
  readonly failed: boolean;
  /** The value, or the error if it `failed`. */
  readonly outcome: unknown;

  /** How many batches it is waiting for. */
  readonly waits: number;
  /** The promise of the latest of them. A resolver that only returns this has no work of its own left. */
  awaited: Promise<unknown> | undefined;
  /** What the scheduler has noted about it. */
  progress: unknown;
  /** Overlapping waits count once in `waitMs`. */
  beginWait(): void;
  endWait(at: number): void;
}

/** The time that a call spent on anything but waiting for batches. */
export function selfMsOf({ startedAt, endedAt, waitMs }: FieldCall): number {
  return Math.max(0, endedAt - startedAt - waitMs);
}

/** The length of the list or the connection that a call gave. It runs no getter. */
export function itemsIn({ outcome, site }: FieldCall): number {
  if (typeof outcome !== 'object' || outcome === null) return 0;
  const lists: unknown[] =
    site.listDepth > 0
      ? [outcome]
      : ['edges', 'nodes'].map((name) => Object.getOwnPropertyDescriptor(outcome, name)?.value);
  return Math.max(
    ...lists.map((list) =>
      Array.isArray(list) ? list.length : list instanceof Set ? list.size : 0,
    ),
  );
}
