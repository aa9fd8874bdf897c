import type { GraphQLResolveInfo } from 'graphql';
import type { Waiter } from './batch.ts';
import { now } from './clock.ts';
import type { Handlers } from './pipeline.ts';
import type { Scope } from './scope.ts';
import type { FieldSite, Resolver } from './site.ts';

export type Path = GraphQLResolveInfo['path'];

/** One call of one field: a resolver's four arguments. */
export interface ResolverCall<Context = unknown> {
  readonly source: unknown;
  readonly args: Record<string, unknown>;
  readonly context: Context;
  readonly info: GraphQLResolveInfo;
}

/** One call of one field, from its start until its value has arrived. */
export class FieldCall implements Waiter {
  readonly kind = 'field';
  readonly scope: Scope;
  readonly site: FieldSite;
  readonly handlers: Handlers | undefined;
  resolve: Resolver;
  readonly source: unknown;
  args: Record<string, unknown>;
  readonly context: unknown;
  readonly info: GraphQLResolveInfo;

  /** Times are kept only when somebody listens. They are 0 otherwise. */
  startedAt = 0;
  endedAt = 0;
  waitMs = 0;
  waitingSince = 0;
  /** How many loads it is waiting for. */
  waits = 0;
  /** How many times it has waited and gone on. */
  round = 0;
  /** The promise of its latest load. */
  lastLoad: Promise<unknown> | undefined = undefined;
  /** The loaders' own note on a suspended call. */
  siblings: unknown = undefined;

  ended = false;
  failed = false;
  /** The value, or the error if it `failed`. */
  outcome: unknown = undefined;
  private shown: { -readonly [Name in keyof ResolverCall]: ResolverCall[Name] } | undefined =
    undefined;

  constructor(
    scope: Scope,
    site: FieldSite,
    handlers: Handlers | undefined,
    resolve: Resolver,
    source: unknown,
    args: Record<string, unknown>,
    context: unknown,
    info: GraphQLResolveInfo,
  ) {
    this.scope = scope;
    this.site = site;
    this.handlers = handlers;
    this.resolve = resolve;
    this.source = source;
    this.args = args;
    this.context = context;
    this.info = info;
  }

  /** What users' hooks see. It is one object for the whole call, so it can be a key. */
  get view(): ResolverCall {
    const { source, args, context, info } = this;
    this.shown ??= { source, args, context, info };
    this.shown.args = args;
    return this.shown;
  }

  get durationMs(): number {
    return this.endedAt - this.startedAt;
  }

  get selfMs(): number {
    return Math.max(0, this.durationMs - this.waitMs);
  }

  get route(): string {
    return routeOf(this.info.path);
  }

  get isRootMutation(): boolean {
    return this.info.path.prev === undefined && this.info.operation.operation === 'mutation';
  }

  /** Returns whether the call was running until now. Overlapping waits count once. */
  beginWait(): boolean {
    if (this.waits++ > 0) return false;
    if (this.startedAt !== 0) this.waitingSince = now();
    return true;
  }

  /** Returns whether the call now runs again. */
  endWait(at: number): boolean {
    if (--this.waits > 0) return false;
    if (this.startedAt !== 0 && !this.ended) this.waitMs += Math.max(0, at - this.waitingSince);
    return true;
  }

  /**
   * Fails the field with an error of ours. When a non-null field throws at once, the executor drops
   * the promises of earlier list items, and their rejections go unhandled. So once anything in the
   * operation is pending, the failure is a rejection.
   */
  refuse(error: unknown): Promise<never> {
    if (this.site.nonNull && this.scope.hasSuspended) return Promise.reject(error);
    throw error;
  }
}

/** The response path without list indices, which the items of a list share: `rentals.nodes.owner`. */
export function routeOf(path: Path): string {
  let route = '';
  for (let step: Path | undefined = path; step; step = step.prev) {
    if (typeof step.key === 'string') route = route === '' ? step.key : `${step.key}.${route}`;
  }
  return route;
}
