import {
  assertOptions,
  createPlugin,
  is,
  pluginRules,
  reportOnce,
  type PluginOptions,
  type SluicePlugin,
} from '@sluice/core';
import { Executor } from '@sluice/executor';
import { keepingApmTools } from './apm-tools.ts';

export interface BreadthFirstOptions<Context = unknown> extends PluginOptions<Context> {
  /** The most errors in a result. `extensions.omittedErrors` counts the rest. Default 1000. */
  maxErrors?: number;
}

const RULES = { ...pluginRules, maxErrors: is.count };

const FOREIGN =
  "useBreadthFirst: this server has an executor that is neither graphql's nor Yoga's, such as graphql-jit or an execute of your own, and that is the one that runs. To run operations breadth-first, remove it, or make it a plugin that wraps executeFn in onExecute.";

/**
 * Runs operations one field at a time for all the objects that have it. Resolvers stay as they are.
 * Where `enabled` says no or throws, the host's executor runs.
 */
export function useBreadthFirst<Context = unknown>(options?: PluginOptions<Context>): SluicePlugin;
/** The same, with a bound on errors other than the default. */
export function useBreadthFirst<Context = unknown>(
  options: BreadthFirstOptions<Context>,
): SluicePlugin;
export function useBreadthFirst(options: BreadthFirstOptions = {}): SluicePlugin {
  assertOptions('useBreadthFirst', options, RULES);
  const { enabled, onError, maxErrors } = options;
  if (enabled === false) return { onPluginInit() {} };
  const executor = new Executor({ maxErrors });
  return createPlugin({
    stage: 'observe',
    tracks: 'never',
    enabled,
    onError,
    executor,
    standIn: keepingApmTools(onError),
    executorIsForeign: () => reportOnce(onError, executor, FOREIGN),
  });
}
