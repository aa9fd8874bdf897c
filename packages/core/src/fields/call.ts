import { adopt, isThenable, type Watcher } from '@sluice/executor';
import type { GraphQLResolveInfo } from 'graphql';
import type { Handlers } from '../extension/pipeline.ts';
import { now } from '../scope/clock.ts';
import type { FieldCall, ResolverCall } from '../scope/field-call.ts';
import { frames } from '../scope/frame.ts';
import { routeOf, type Route } from '../scope/route.ts';
import type { FieldSite, Resolver } from '../scope/site.ts';
import type { RunningOperation } from './running-operation.ts';

/**
 * One call of a resolver. It ends once its value, and each promise in a list that it gave, has
 * settled. The executor tells it so, through the methods of `Watcher`.
 */
export class Call implements FieldCall, Watcher {
  readonly scope: RunningOperation;
  readonly site: FieldSite;
  readonly handlers: Handlers | undefined;
  resolve: Resolver;
  readonly source: unknown;
  args: Record<string, unknown>;
  readonly context: unknown;
  readonly info: GraphQLResolveInfo;
  startedAt = 0;
  returnedAt = 0;
  endedAt = 0;
  waitMs = 0;
  waitingSince = 0;
  waitedUntil = 0;
  earlierWaits: [from: number, to: number][] | undefined = undefined;
  waits = 0;
  awaited: Promise<unknown> | undefined = undefined;
  progress: unknown = undefined;
  ended = false;
  failed = false;
  outcome: unknown = undefined;
  /** The value and the promises in it that have yet to be completed. */
  private parts = 1;
  /** What became of each promised item, for those who listen. */
  private items: Map<unknown, unknown> | undefined = undefined;
  private shown: { -readonly [Name in keyof ResolverCall]: ResolverCall[Name] } | undefined =
    undefined;

  constructor(
    scope: RunningOperation,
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

  get kind(): 'field' {
    return 'field';
  }

  get view(): ResolverCall {
    const { source, args, context, info } = this;
    this.shown ??= { source, args, context, info };
    this.shown.args = args;
    return this.shown;
  }

  get route(): Route {
    // Executors share one list of nodes among the calls of a field at one route.
    const { scope, info } = this;
    if (info.fieldNodes !== scope.lastNodes) scope.lastRoute = routeOf(scope, info.path);
    scope.lastNodes = info.fieldNodes;
    return scope.lastRoute!;
  }

  get isRootMutation(): boolean {
    return this.info.path.prev === undefined && this.info.operation.operation === 'mutation';
  }

  /** Starts the clock, if anybody listens. `at` is 0 for now. */
  begin(at = 0): this {
    const { scope } = this;
    if (!isTimed(scope, this.handlers)) return this;
    this.startedAt = at || now();
    if (scope.events.hearsFields) scope.events.emitField(this);
    return this;
  }

  /** Takes what the resolver returned, or what its promise gave. With no list, that ends the call. */
  take(failed: boolean, outcome: unknown): void {
    const isPending = !failed && outcome instanceof Promise;
    if (this.startedAt !== 0) this.clock(isPending);
    this.failed = failed || outcome instanceof Error;
    this.outcome = outcome;
    if (!isPending && (this.failed || this.site.listDepth === 0 || outcome == null)) this.end();
  }

  /** In the place of a resolver that would only return the promise of a load. */
  leaveTo(load: Promise<unknown>): void {
    this.returnedAt = this.startedAt;
    this.outcome = this.awaited = load;
  }

  start(thenable: PromiseLike<unknown>): Promise<unknown> {
    this.parts++;
    if (thenable !== this.awaited) this.scope.scheduler?.suspended(this);
    return thenable.constructor === Promise ? adopt(thenable) : frames.run(this, adopt, thenable);
  }

  arrived(thenable: PromiseLike<unknown>, failed: boolean, outcome: unknown): void {
    if (thenable === this.outcome) return this.take(failed, outcome);
    if (this.startedAt === 0 || this.ended) return;
    this.endedAt = now();
    (this.items ??= new Map()).set(thenable, outcome);
  }

  completed(): void {
    if (--this.parts === 0) return this.end();
    // Each item of Federation's `_entities` is a call of `__resolveReference`, which may load.
    if (this.info.fieldName === '_entities') this.scope.scheduler?.divided(this, this.parts);
  }

  pull(iterator: AsyncIterator<unknown>): Promise<IteratorResult<unknown>> {
    const step = frames.run(this, async () => iterator.next());
    this.scope.scheduler?.expect(this.route, step);
    return step;
  }

  beginWait(): void {
    if (this.waits++ > 0 || this.startedAt === 0 || this.ended) return;
    if (this.waitedUntil !== 0)
      (this.earlierWaits ??= []).push([this.waitingSince, this.waitedUntil]);
    this.waitingSince = now();
    this.waitedUntil = 0;
  }

  endWait(at: number): void {
    if (--this.waits === 0 && this.startedAt !== 0 && !this.ended) this.waitUntil(at);
  }

  end(): void {
    if (this.ended) return;
    const { scope } = this;
    this.ended = true;
    if (this.progress !== undefined) scope.scheduler?.ended(this);
    if (this.isRootMutation) scope.scheduler?.invalidate();
    if (this.startedAt === 0) return;
    if (this.waits > 0) this.waitUntil(this.endedAt);
    if (this.items !== undefined) this.outcome = this.withItems(this.outcome, this.site.listDepth);
    for (const after of this.handlers?.after ?? []) frames.run(this, after, this);
    if (scope.events.hearsFields) scope.events.emitField(this);
  }

  private clock(isPending: boolean): void {
    const at = now();
    this.returnedAt ||= at;
    if (isPending) return;
    this.endedAt = at;
    // It only returned a load, so the time until the executor came back to it was no work of its own.
    if (this.waitedUntil !== 0 && this.awaited && this.outcome === this.awaited) this.waitUntil(at);
  }

  private waitUntil(at: number): void {
    const from = this.waitedUntil || this.waitingSince;
    this.waitedUntil = Math.max(at, from);
    this.waitMs += this.waitedUntil - from;
  }

  private withItems(value: unknown, depth: number): unknown {
    const arrived = isThenable(value) ? this.items!.get(value) : value;
    if (depth === 0 || !(Array.isArray(arrived) || arrived instanceof Set)) return arrived;
    return Array.from(arrived, (item) => this.withItems(item, depth - 1));
  }
}

export function isTimed({ events }: RunningOperation, handlers: Handlers | undefined): boolean {
  return events.hearsFields || (handlers !== undefined && handlers.after.length > 0);
}
