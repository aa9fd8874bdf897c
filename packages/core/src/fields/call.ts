import type { GraphQLResolveInfo } from 'graphql';
import type { Handlers } from '../extension/pipeline.ts';
import { SCHEDULER } from '../extension/services.ts';
import { now } from '../scope/clock.ts';
import type { FieldCall, ResolverCall } from '../scope/field-call.ts';
import { frames, type RunningCall } from '../scope/frame.ts';
import { routeOf, type Route } from '../scope/route.ts';
import type { Scope } from '../scope/scope.ts';
import type { FieldSite, Resolver } from '../scope/site.ts';
import type { Runner } from './runner.ts';

/** A call as the core runs it. */
export class Call implements FieldCall, RunningCall {
  readonly runner: Runner;
  readonly site: FieldSite;
  readonly handlers: Handlers | undefined;
  resolve: Resolver;
  readonly source: unknown;
  args: Record<string, unknown>;
  readonly context: unknown;
  readonly info: GraphQLResolveInfo;
  startedAt = 0;
  endedAt = 0;
  waitMs = 0;
  waitingSince = 0;
  waits = 0;
  awaited: Promise<unknown> | undefined = undefined;
  progress: unknown = undefined;
  ended = false;
  failed = false;
  outcome: unknown = undefined;
  private shown: { -readonly [Name in keyof ResolverCall]: ResolverCall[Name] } | undefined =
    undefined;

  constructor(
    runner: Runner,
    site: FieldSite,
    handlers: Handlers | undefined,
    resolve: Resolver,
    source: unknown,
    args: Record<string, unknown>,
    context: unknown,
    info: GraphQLResolveInfo,
  ) {
    this.runner = runner;
    this.site = site;
    this.handlers = handlers;
    this.resolve = resolve;
    this.source = source;
    this.args = args;
    this.context = context;
    this.info = info;
  }

  get kind(): 'field' {
    return 'field';
  }

  get scope(): Scope {
    return this.runner.scope;
  }

  get view(): ResolverCall {
    const { source, args, context, info } = this;
    this.shown ??= { source, args, context, info };
    this.shown.args = args;
    return this.shown;
  }

  get route(): Route {
    // Executors share one list of nodes among the calls of a field at one route.
    const { runner, info } = this;
    if (info.fieldNodes !== runner.lastNodes) runner.lastRoute = routeOf(runner.scope, info.path);
    runner.lastNodes = info.fieldNodes;
    return runner.lastRoute!;
  }

  get isRootMutation(): boolean {
    return this.info.path.prev === undefined && this.info.operation.operation === 'mutation';
  }

  current(): this {
    return this;
  }

  /** Starts the clock, if anybody listens. `at` may be 0, for now. */
  start(at: number): void {
    const { events } = this.runner;
    if (!isTimed(this.runner, this.handlers)) return;
    this.startedAt = at || now();
    if (events.hearsFields) events.emitField(this);
  }

  end(failed: boolean, outcome: unknown): void {
    const { scope, events } = this.runner;
    this.ended = true;
    if (this.progress !== undefined) scope.get(SCHEDULER)?.ended(this);
    if (this.isRootMutation) scope.get(SCHEDULER)?.invalidate();
    if (this.startedAt === 0) return;
    this.endedAt = now();
    if (this.waits > 0) this.waitMs += this.endedAt - this.waitingSince;
    this.failed = failed;
    this.outcome = outcome;
    if (this.handlers !== undefined) {
      for (const after of this.handlers.after) frames.run(this, after, this);
    }
    if (events.hearsFields) events.emitField(this);
  }

  beginWait(): void {
    if (this.waits++ === 0 && this.startedAt !== 0) this.waitingSince = now();
  }

  endWait(at: number): void {
    if (--this.waits > 0) return;
    if (this.startedAt !== 0 && !this.ended) this.waitMs += Math.max(0, at - this.waitingSince);
  }
}

export function isTimed({ events }: Runner, handlers: Handlers | undefined): boolean {
  return events.hearsFields || (handlers !== undefined && handlers.after.length > 0);
}
