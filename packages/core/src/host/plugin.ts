import type { OnPluginInitEventPayload } from '@envelop/core';
import type { Extension } from '../extension/extension.ts';
import { createCoordinator, registryOf } from './coordinator.ts';
import { Engines } from './engines.ts';
import { Registry } from './registry.ts';

/**
 * A plugin for Envelop or Yoga. Their own `Plugin` type fits only a list of plugins with exactly its
 * context, whereas this fits any.
 */
export interface SluicePlugin {
  onPluginInit(host: unknown): void;
}

/** An Envelop plugin that registers `extensions` with its server's one coordinator. */
export function createPlugin(...extensions: Extension[]): SluicePlugin {
  return {
    onPluginInit({ plugins, addPlugin }: OnPluginInitEventPayload<object>) {
      let registry = plugins.map(registryOf).find((found) => found !== undefined);
      if (registry === undefined) {
        const engines = new Engines((registry = new Registry()));
        addPlugin(engines.fallback);
        // `addPlugin` would put it right behind this plugin, and it has to be last.
        plugins.push(createCoordinator(registry, engines));
      }
      for (const extension of extensions) registry.add(extension);
    },
  };
}
