import { processWide, type Frame } from '@sluice/core';
import type { Definition } from '../definition/definition.ts';
import { Dispatcher, dispatcherOf } from './dispatcher.ts';
import type { InstallLoaders } from './shared-fetch.ts';
import { Store, type Keeps, type StoreOwner } from './store.ts';

/** The caches of one scope: one for each loader and each set of params. */
export class Stores extends Dispatcher implements StoreOwner {
  keeps: Keeps;
  readonly isShared: boolean;
  readonly install: InstallLoaders;
  /** How many running scopes have it. */
  users = 0;
  /** The first store of each loader, by name. */
  private readonly first = new Map<string, Store>();
  private readonly all: Store[] = [];
  private others: Map<string, Store> | undefined = undefined;

  constructor(batches: boolean, keeps: Keeps, isShared: boolean, install: InstallLoaders) {
    super(batches);
    this.install = install;
    this.keeps = keeps;
    this.isShared = isShared;
  }

  get(definition: Definition, params: unknown, paramsId: string): Store {
    const { name } = definition;
    const first = this.first.get(name);
    if (first !== undefined && first.definition !== definition) {
      throw new Error(
        `Two loaders are named "${name}". Give each a name of its own, and call defineLoader once, at module level.`,
      );
    }
    if (first?.paramsId === paramsId) return first;
    const stores = first === undefined ? this.first : (this.others ??= new Map());
    const key = first === undefined ? name : `${name.length} ${name}${paramsId}`;
    let store: Store | undefined = stores.get(key);
    if (store === undefined) {
      stores.set(key, (store = new Store(definition, params, paramsId, this)));
      this.all.push(store);
    }
    return store;
  }

  clear(): void {
    for (const store of this.all) store.clear();
  }

  /** Loads that come after the end, from work that nobody awaited, are batched but not cached. */
  close(): void {
    this.keeps = 'nothing';
    this.clear();
    this.reconsider();
  }
}

const plugin = processWide('loaders plugin', () => ({ isInstalled: false }));

export function noteInstalled(): void {
  plugin.isInstalled = true;
}

export function storesIn(frame: Frame | undefined, { name }: Definition): Stores {
  const stores = dispatcherOf(frame);
  if (stores !== undefined) return stores as Stores;
  const advice =
    frame === undefined && plugin.isInstalled
      ? 'A server with useLoaders() opens one when execution starts, which is after its context factory. In a context factory or a job, wrap the code in withLoaders().'
      : "Add useLoaders() to the server's plugins, or wrap the code in withLoaders().";
  throw new Error(`Loader "${name}" was used outside a scope. ${advice}`);
}
