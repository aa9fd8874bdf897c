import { AsyncResource } from 'node:async_hooks';
import type { Batch, FieldCall, FieldSite, Frame, Route, Scope } from '@sluice/core';
import { Demand } from './demand.ts';
import type { Hits } from './hits.ts';
import { roundOf, type UnfinishedCalls } from './unfinished-calls.ts';
import { WaitingRoom } from './waiting-room.ts';

/** What a batch needs of the dispatcher that holds it. */
export interface Holder {
  readonly batches: boolean;
  readonly isShared: boolean;
  readonly calls: UnfinishedCalls;
  schedule(): void;
}

/** The frame that a fetch runs in. */
export interface FetchFrame extends Batch {
  readonly pending: HeldBatch;
}

/** Who waits for one fetch, from the first load until it settles, and whether more may come. */
export abstract class HeldBatch extends WaitingRoom {
  /** The cache that it fills. */
  abstract readonly owner: object;
  readonly holder: Holder;
  /** Its own calls, and those of the batches whose fetch waits for it. */
  readonly waiters: FieldCall[] = [];
  readonly scopes: Scope[] = [];
  /** Cached keys that are released with it. */
  readonly hits: Hits[] = [];
  /** The async context of its first caller, where an app may keep a tenant or a transaction. */
  readonly origin = new AsyncResource('graphql-sluice.batch');
  isSent = false;
  /** The depth in the response of its highest call. */
  depth = Infinity;
  /** How many times its keys were sent again to get out of a deadlock. */
  refetches = 0;
  /** The earliest round in which each field waits. Code outside any field is `undefined`. */
  private readonly rounds = new Map<FieldSite | undefined, number>();
  private readonly routes = new Set<Route>();
  private lastRoute: Route | undefined = undefined;
  private lastSite: FieldSite | undefined = undefined;
  private lastRound = 0;
  /** The batches whose fetch waits for this one. */
  private dependents: Set<HeldBatch> | undefined = undefined;
  private demand: Demand | undefined = undefined;

  constructor(maxWaitMs: number, holder: Holder) {
    super(maxWaitMs, holder.calls);
    this.holder = holder;
  }

  abstract get isFull(): boolean;

  /** Starts the fetch of a batch that is closed. */
  abstract send(): void;

  /** Its keys must be fetched afresh by whoever asks for them next. */
  protected abstract forget(): void;

  /** Where operations share their loaders, one may join a batch that is already out. */
  get signal(): AbortSignal {
    if (!this.holder.isShared) return this.scopes[0].signal;
    // Once it is aborted, a query that still has time must fetch these keys afresh.
    this.demand ??= new Demand([...this.scopes, ...(this.dependents ?? [])], () => this.forget());
    return this.demand.signal;
  }

  addCaller(frame: Frame): void {
    if (frame.kind === 'field') return this.addCall(frame);
    this.serve(frame.scope);
    if (frame.kind === 'batch') this.addDependent((frame as FetchFrame).pending);
    else this.rounds.set(undefined, 0);
  }

  override addCall(call: FieldCall): void {
    super.addCall(call);
    this.serve(call.scope);
    this.waiters.push(call);
    const round = roundOf(call);
    const { route, site } = call;
    if (route === this.lastRoute && site === this.lastSite && round >= this.lastRound) return;
    this.lastRoute = route;
    this.lastSite = site;
    this.lastRound = round;
    if (round < (this.rounds.get(site) ?? Infinity)) this.rounds.set(site, round);
    this.addRoute(route);
  }

  hasCaller(site: FieldSite | undefined): boolean {
    return this.rounds.has(site);
  }

  /** Whether this batch cannot settle before `other` has. */
  waitsFor(other: HeldBatch, seen = new Set<HeldBatch>()): boolean {
    if (other === this) return true;
    if (!this.isSent || seen.has(other)) return false;
    seen.add(other);
    for (const dependent of other.dependents ?? []) if (this.waitsFor(dependent, seen)) return true;
    return false;
  }

  /** Whether holding it could make it larger. A fetch that waits for it holds up its own callers. */
  expectsMore(): boolean {
    if (this.isFull || this.dependents !== undefined) return false;
    if (this.scopes.every((scope) => scope.ended)) return false;
    if (this.hasSiblingsComing()) return true;
    // Code outside any field may be what an ancestor is waiting for.
    if (this.hasCaller(undefined)) return false;
    for (const route of this.routes) if (this.unfinished.hasAncestors(route)) return true;
    return false;
  }

  /** From here on, batches further down wait for it. Not before, or two could wait for each other. */
  close(): void {
    this.isSent = true;
    for (const route of this.routes) this.unfinished.expect(route, 1);
  }

  override release(at: number): void {
    super.release(at);
    for (const hits of this.hits) hits.release(at);
    for (const route of this.routes) this.unfinished.expect(route, -1);
    // The fetch's promises keep this batch alive as their frame.
    this.dependents = undefined;
    this.hits.length = 0;
  }

  protected hasSiblingsComing(): boolean {
    for (const [site, round] of this.rounds) {
      if (site !== undefined && this.unfinished.hasSiblings(site, round)) return true;
    }
    return false;
  }

  private serve(scope: Scope): void {
    if (this.scopes[0] === scope || this.scopes.includes(scope)) return;
    this.scopes.push(scope);
    this.demand?.add(scope);
  }

  private addRoute(route: Route): void {
    if (this.routes.has(route)) return;
    this.routes.add(route);
    this.depth = Math.min(this.depth, route.depth);
    if (this.isSent) this.unfinished.expect(route, 1);
  }

  private addDependent(dependent: HeldBatch): void {
    this.dependents ??= new Set();
    if (this.dependents.has(dependent)) return;
    this.dependents.add(dependent);
    this.demand?.add(dependent);
    for (const scope of dependent.scopes) this.serve(scope);
    this.refetches = Math.max(this.refetches, dependent.refetches);
    for (const waiter of dependent.waiters) this.waiters.push(waiter);
    if (!this.isSent) this.holder.schedule();
  }
}
