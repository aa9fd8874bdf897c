import {
  SCHEDULER,
  type FieldCall,
  type FieldColumn,
  type Route,
  type Scheduler,
  type Scope,
} from '@sluice/core';
import type { FetchSettings } from '../batches/fetch-batch.ts';
import { Stores } from '../dispatch/stores.ts';
import { LazyInstances, type LazyClass } from './lazy.ts';
import { loadColumn } from './load-column.ts';

interface Settings extends FetchSettings {
  readonly lazyClasses?: readonly LazyClass[];
  /** The stores of the request's other operations, which a mutation here makes stale. */
  readonly neighbours?: (() => Stores | undefined) | undefined;
}

/** For a scope that `useLoaders` has not started: a job, or a shared fetch. */
export function installLoaders(scope: Scope, settings: FetchSettings): LoadScheduler {
  const keeps = scope.operation?.type === 'mutation' ? 'primed' : 'all';
  const loaders = new LoadScheduler(
    scope,
    new Stores(true, keeps, false, installLoaders),
    settings,
  );
  scope.set(SCHEDULER, loaders);
  return loaders;
}

/** The loaders of one scope, as the core calls them. */
export class LoadScheduler implements Scheduler {
  readonly stores: Stores;
  readonly settings: Settings;
  placeholders: LazyInstances | undefined = undefined;
  private readonly scope: Scope;

  constructor(scope: Scope, stores: Stores, settings: Settings) {
    this.scope = scope;
    this.stores = stores;
    this.settings = settings;
    stores.users++;
    this.resetLazyInstances();
  }

  suspended(call: FieldCall): void {
    this.stores.suspend(call);
  }

  divided(call: FieldCall, parts: number): void {
    this.stores.divide(call, parts);
  }

  ended(call: FieldCall): void {
    this.stores.end(call);
  }

  expect(route: Route, work: Promise<unknown>): void {
    const done = (): void => this.stores.expect(route, -1);
    this.stores.expect(route, 1);
    void work.then(done, done);
  }

  invalidate(): void {
    this.stores.clear();
    this.settings.neighbours?.()?.clear();
    this.resetLazyInstances();
  }

  serve(column: FieldColumn): boolean {
    return loadColumn(this.scope, this.stores, column);
  }

  pause(isPaused: boolean): void {
    this.stores.pause(isPaused);
  }

  close(): void {
    if (--this.stores.users === 0) this.stores.close();
  }

  private resetLazyInstances(): void {
    const { lazyClasses } = this.settings;
    if (lazyClasses?.length) this.placeholders = new LazyInstances(lazyClasses);
  }
}
