import {
  PLACEHOLDERS,
  SCHEDULER,
  type FieldCall,
  type FieldColumn,
  type Route,
  type Scheduler,
  type Scope,
} from '@sluice/core';
import { FETCH_SETTINGS, type FetchSettings } from '../batches/batch-options.ts';
import { STORES, type Stores } from '../dispatch/stores.ts';
import { LazyInstances, type LazyClass } from './lazy.ts';
import { loadColumn } from './load-column.ts';

/** The stores of other operations, which a mutation here makes stale. */
type Neighbours = () => Stores | undefined;

/** Gives a scope its loaders. */
export function installLoaders(
  scope: Scope,
  settings: FetchSettings,
  stores: Stores,
  lazyClasses: readonly LazyClass[] = [],
  neighbours?: Neighbours,
): void {
  const scheduler = new LoadScheduler(scope, stores, lazyClasses, neighbours);
  scope.set(FETCH_SETTINGS, settings);
  scope.set(STORES, stores);
  scope.set(SCHEDULER, scheduler);
  scheduler.resetLazyInstances();
}

/** The loaders of one scope, as the core calls them. */
class LoadScheduler implements Scheduler {
  private readonly scope: Scope;
  private readonly stores: Stores;
  private readonly lazyClasses: readonly LazyClass[];
  private readonly neighbours: Neighbours | undefined;

  constructor(
    scope: Scope,
    stores: Stores,
    lazyClasses: readonly LazyClass[],
    neighbours: Neighbours | undefined,
  ) {
    this.scope = scope;
    this.stores = stores;
    this.lazyClasses = lazyClasses;
    this.neighbours = neighbours;
  }

  get hasStrayWork(): boolean {
    return this.stores.dispatcher.hasStrayLoads;
  }

  suspended(call: FieldCall): void {
    this.stores.dispatcher.calls.suspend(call);
  }

  divided(call: FieldCall, parts: number): void {
    this.stores.dispatcher.calls.divide(call, parts);
  }

  ended(call: FieldCall): void {
    this.stores.dispatcher.calls.end(call);
  }

  expect(route: Route, work: Promise<unknown>): void {
    const { calls } = this.stores.dispatcher;
    const done = (): void => calls.expect(route, -1);
    calls.expect(route, 1);
    void work.then(done, done);
  }

  invalidate(): void {
    this.stores.clear();
    this.neighbours?.()?.clear();
    this.resetLazyInstances();
  }

  serve(column: FieldColumn): boolean {
    return loadColumn(this.scope, this.stores, column);
  }

  resetLazyInstances(): void {
    const { scope, lazyClasses } = this;
    if (lazyClasses.length > 0) scope.set(PLACEHOLDERS, new LazyInstances(lazyClasses));
  }
}
