import type { OnPluginInitEventPayload, Plugin } from '@envelop/core';
import type { ExecutionArgs } from 'graphql';
import type { Extension } from '../extension/extension.ts';
import { withFieldResolver } from '../fields/execution-args.ts';
import { createCoordinator, registryOf } from './coordinator.ts';
import type { Execute } from './run-operation.ts';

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
        const coordinator = createCoordinator();
        registry = registryOf(coordinator)!;
        addPlugin(fieldResolverTap);
        // `addPlugin` would put it right behind this plugin, and it has to be last.
        plugins.push(coordinator);
      }
      for (const extension of extensions) registry.add(extension);
    },
  };
}

/** Sits inside the wrappers of later plugins, to see a `fieldResolver` that one of them sets. */
const fieldResolverTap: Plugin = {
  onExecute({ executeFn, setExecuteFn }) {
    setExecuteFn(tap(executeFn));
  },
  onSubscribe({ subscribeFn, setSubscribeFn }) {
    setSubscribeFn(tap(subscribeFn));
  },
};

function tap(execute: Execute): Execute {
  return (args: ExecutionArgs) => execute(withFieldResolver(args));
}
