import {
  adopt,
  Batch,
  isThenable,
  now,
  type FieldCall,
  type FieldSite,
  type Frame,
  type Scope,
  type Waiter,
} from '@sluice/core';
import { BatchOptions } from './batch-options.ts';
import { Demand } from './demand.ts';
import type { Held } from './dispatcher.ts';
import type { Entry } from './entry.ts';
import { matchResult } from './match-result.ts';
import type { Store } from './store.ts';

/** The frame that a fetch runs in. */
export class FetchingBatch extends Batch {
  readonly pending: PendingBatch;

  constructor(pending: PendingBatch, scopes: readonly Scope[]) {
    const { name, maxBatchSize } = pending.store.definition;
    const size = pending.entries.length;
    super(name, size, size >= maxBatchSize, pending.waiters, scopes);
    this.pending = pending;
  }

  get signal(): AbortSignal {
    return this.pending.signal;
  }
}

/** The keys of one fetch and who waits for them, from the first load until they settle. */
export class PendingBatch implements Held {
  readonly store: Store;
  readonly entries: Entry[] = [];
  readonly waiters: Waiter[] = [];
  /** Called once the entries have settled. */
  readonly listeners: ((at: number) => void)[] = [];
  sent = false;
  timer: NodeJS.Timeout | undefined = undefined;
  overdue = false;
  /** How many times its keys were sent again to get out of a deadlock. */
  refetches = 0;
  private readonly capacity: number;
  private readonly scopes: Scope[] = [];
  private readonly calls: FieldCall[] = [];
  /** The earliest round in which each field waits. Code outside any field is `undefined`. */
  private readonly rounds = new Map<FieldSite | undefined, number>();
  private lastSite: FieldSite | undefined = undefined;
  private lastRound = 0;
  /** The batches whose fetch waits for this one. */
  private dependents: Set<PendingBatch> | undefined = undefined;
  private demand: Demand | undefined = undefined;

  constructor(store: Store) {
    this.store = store;
    this.capacity = store.dispatcher.batches ? store.definition.maxBatchSize : 1;
  }

  get isFull(): boolean {
    return this.entries.length >= this.capacity;
  }

  /** Where operations share their loaders, one may join a batch that is already out. */
  get signal(): AbortSignal {
    if (!this.store.dispatcher.isShared) return this.scopes[0].signal;
    // Once it is aborted, a query that still has time must fetch these keys afresh.
    this.demand ??= new Demand([...this.scopes, ...(this.dependents ?? [])], () => this.forget());
    return this.demand.signal;
  }

  serve(scope: Scope): void {
    if (this.scopes[0] === scope || this.scopes.includes(scope)) return;
    this.scopes.push(scope);
    this.demand?.add(scope);
  }

  addCaller(frame: Frame): void {
    this.serve(frame.scope);
    if (frame.kind === 'field') {
      this.addWaiter(frame, frame.round);
      this.calls.push(frame);
      this.store.dispatcher.siblings.wait(frame);
    } else if (frame.kind === 'batch') {
      this.addDependent((frame as FetchingBatch).pending);
    } else {
      this.rounds.set(undefined, 0);
    }
  }

  addWaiter(waiter: Waiter, round: number): void {
    const isRepeat = waiter.site === this.lastSite && round >= this.lastRound;
    this.waiters.push(waiter);
    if (isRepeat) return;
    this.lastSite = waiter.site;
    this.lastRound = round;
    if (round < (this.rounds.get(waiter.site) ?? Infinity)) this.rounds.set(waiter.site, round);
  }

  hasCaller(site: FieldSite | undefined): boolean {
    return this.rounds.has(site);
  }

  /** Whether this batch cannot settle before `other` has. */
  waitsFor(other: PendingBatch, seen = new Set<PendingBatch>()): boolean {
    if (other === this) return true;
    if (!this.sent || seen.has(other)) return false;
    seen.add(other);
    for (const dependent of other.dependents ?? []) if (this.waitsFor(dependent, seen)) return true;
    return false;
  }

  /** Whether holding it could make it larger. A fetch that waits for it holds up its own callers. */
  expectsMore(): boolean {
    if (this.isFull || this.dependents !== undefined) return false;
    if (this.scopes.every((scope) => scope.ended)) return false;
    for (const [site, round] of this.rounds) {
      if (site !== undefined && this.store.dispatcher.siblings.areComing(site, round)) return true;
    }
    return false;
  }

  send(): void {
    this.sent = true;
    this.store.sending(this);
    const scopes = this.scopes.filter((scope) => !scope.deadline?.hasPassed());
    if (scopes.length === 0) {
      this.fail(this.scopes[0].signal.reason);
      this.notify(now());
      return;
    }
    const batch = new FetchingBatch(this, scopes);
    const { definition, params } = this.store;
    const { fetch } = definition;
    const keys = this.entries.map((entry) => entry.key);
    const onError = (error: unknown): void => {
      batch.end(true, error);
      this.fail(error);
      this.notify(batch.endedAt);
    };
    const onResult = (result: unknown): void => {
      let values: readonly unknown[];
      try {
        values = matchResult(this.store, this.entries, result);
      } catch (error) {
        return onError(error);
      }
      batch.end(false);
      for (let index = 0; index < values.length; index++) {
        const value = values[index];
        this.entries[index].settle(value instanceof Error, value ?? null);
      }
      this.notify(batch.endedAt);
    };
    let result: unknown;
    try {
      result = batch.start(() => {
        const fetched = fetch(keys, new BatchOptions(batch, params));
        return isThenable(fetched) ? adopt(fetched) : fetched;
      });
    } catch (error) {
      result = Promise.reject(error);
    }
    // Also a synchronous result waits a microtask, so that the other batches of this moment go first.
    void Promise.resolve(result).then(onResult, onError);
  }

  private addDependent(dependent: PendingBatch): void {
    this.dependents ??= new Set();
    if (this.dependents.has(dependent)) return;
    this.dependents.add(dependent);
    this.demand?.add(dependent);
    for (const scope of dependent.scopes) this.serve(scope);
    this.refetches = Math.max(this.refetches, dependent.refetches);
    for (const waiter of dependent.waiters) this.waiters.push(waiter);
    if (!this.sent) this.store.dispatcher.schedule();
  }

  private forget(): void {
    for (const entry of this.entries) this.store.forget(entry);
  }

  private fail(error: unknown): void {
    this.forget();
    for (const entry of this.entries) entry.settle(true, error);
  }

  private notify(at: number): void {
    const { siblings } = this.store.dispatcher;
    this.dependents = undefined;
    for (const call of this.calls) siblings.resume(call, at);
    for (const listener of this.listeners) listener(at);
    // The fetch's promises keep this batch alive as their frame.
    this.entries.length = this.calls.length = this.listeners.length = 0;
  }
}
