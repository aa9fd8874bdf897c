import { processWide, stateKey, type Frame } from '@sluice/core';
import type { Definition } from '../definition/definition.ts';
import { Dispatcher } from './dispatcher.ts';
import { Store } from './store.ts';

/** The caches of one scope: one for each loader and each set of params. */
export class Stores {
  readonly dispatcher: Dispatcher;
  private readonly byName = new Map<
    string,
    { definition: Definition; byParams: Map<string, Store> }
  >();

  constructor(batches: boolean, caches: boolean) {
    this.dispatcher = new Dispatcher(batches, caches);
  }

  get(definition: Definition, params: unknown, paramsId: string): Store {
    let loader = this.byName.get(definition.name);
    if (loader === undefined) {
      this.byName.set(definition.name, (loader = { definition, byParams: new Map() }));
    } else if (loader.definition !== definition) {
      throw new Error(
        `Two loaders are named "${definition.name}". Give each a name of its own, and call defineLoader once, at module level.`,
      );
    }
    let store = loader.byParams.get(paramsId);
    if (store === undefined) {
      loader.byParams.set(paramsId, (store = new Store(definition, params, this.dispatcher)));
    }
    return store;
  }

  clear(): void {
    for (const { byParams } of this.byName.values()) {
      for (const store of byParams.values()) store.clear();
    }
  }

  /** Loads that come after the end, from work that nobody awaited, are batched but not cached. */
  close(): void {
    this.dispatcher.caches = false;
    this.clear();
    this.dispatcher.reconsider();
  }
}

export const STORES = stateKey<Stores>('loader stores');

const plugin = processWide('loaders plugin', () => ({ isInstalled: false }));

export function noteInstalled(): void {
  plugin.isInstalled = true;
}

export function storesIn(frame: Frame | undefined, { name }: Definition): Stores {
  const stores = frame?.scope.get(STORES);
  if (stores !== undefined) return stores;
  const advice =
    frame === undefined && plugin.isInstalled
      ? 'A server with useLoaders() opens one when execution starts, which is after its context factory. In a context factory or a job, wrap the code in withLoaders().'
      : "Add useLoaders() to the server's plugins, or wrap the code in withLoaders().";
  throw new Error(`Loader "${name}" was used outside a scope. ${advice}`);
}
