import type { OnPluginInitEventPayload, Plugin } from '@envelop/core';
import {
  assertOptions,
  callSafely,
  hasGraphQLJit,
  pluginRules,
  reportError,
  seamFor,
  SelectedOperation,
  valueFor,
  type PluginOptions,
  type SluicePlugin,
} from '@sluice/core';
import { Executor, type Host } from '@sluice/executor';
import { execute, subscribe, type ExecutionArgs } from 'graphql';
import { replaceEngine, type Engine, type Execute } from './engine.ts';

const JIT_WINS =
  'useBreadthFirst: graphql-jit is installed too, and it is the one that runs, except where its "enableIf" says no. Remove useGraphQlJit() to run operations breadth-first.';

/**
 * Runs operations one field at a time for all the objects that have it. Resolvers stay as they are.
 * Where `enabled` says no or throws, the host's executor runs.
 */
export function useBreadthFirst<Context = unknown>(
  options: PluginOptions<Context> = {},
): SluicePlugin {
  assertOptions('useBreadthFirst', options, pluginRules);
  const { enabled = true, onError } = options;
  const executor = new Executor({ seamFor });

  function isEnabled(args: ExecutionArgs): boolean {
    if (enabled === true || !args.document) return true;
    return Boolean(callSafely(onError, () => valueFor(enabled, new SelectedOperation(args))));
  }

  function onPluginInit({ plugins, addPlugin }: OnPluginInitEventPayload<object>): void {
    if (enabled === false) return;
    // A bundler may have renamed Yoga's executor, but none of its hooks.
    const onYoga = plugins.some(
      (plugin) => plugin && 'onResultProcess' in plugin && !('onExecute' in plugin),
    );
    const replace = (method: keyof Engine, original: Execute): Execute => {
      const isGraphQLJs = original === execute || original === subscribe;
      const isYogas = original.name === 'normalizedExecutor' || (onYoga && !isGraphQLJs);
      const host: Host = isYogas ? 'yoga' : 'graphql-js';
      return (args) =>
        (isEnabled(args) ? executor[method](args, host) : undefined) ?? original(args);
    };
    const hasJit = hasGraphQLJit(plugins);
    if (hasJit) reportError(onError, new Error(JIT_WINS));
    if (replaceEngine(plugins, replace) || hasJit) return;
    // With no `useEngine`, it stands in for whatever an earlier plugin has set.
    const inPlace: Plugin = {
      onExecute: ({ executeFn, setExecuteFn }) => setExecuteFn(replace('execute', executeFn)),
      onSubscribe: (hook) => hook.setSubscribeFn(replace('subscribe', hook.subscribeFn)),
    };
    addPlugin(inPlace);
  }

  return { onPluginInit };
}
