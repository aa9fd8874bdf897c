import type { Plugin } from '@envelop/core';
import type { ExecutionArgs } from 'graphql';

export type Execute = (args: ExecutionArgs) => unknown;

export interface Engine {
  readonly execute?: Execute | undefined;
  readonly subscribe?: Execute | undefined;
}

const ENGINE = Symbol.for('graphql-sluice.engine');

type EnginePlugin = Plugin & { readonly [ENGINE]?: Engine };

/**
 * Swaps the functions that `useEngine` sets, so that every plugin that wraps execution wraps the new
 * ones, wherever it is listed. Returns whether there was such a plugin.
 */
export function replaceEngine(
  plugins: EnginePlugin[],
  replace: (method: keyof Engine, original: Execute) => Execute,
): boolean {
  const index = plugins.findLastIndex((plugin) => engineOf(plugin).execute !== undefined);
  if (index < 0) return false;
  const original = engineOf(plugins[index]);
  const execute = replace('execute', original.execute!);
  const subscribe = original.subscribe && replace('subscribe', original.subscribe);
  plugins[index] = {
    ...plugins[index],
    [ENGINE]: { execute, subscribe },
    onExecute: ({ setExecuteFn }) => setExecuteFn(execute),
    onSubscribe: ({ setSubscribeFn }) => subscribe && setSubscribeFn(subscribe),
  };
  return true;
}

/** `useEngine` has no mark but its four hooks, which do nothing but hand over what it was given. */
function engineOf(plugin: EnginePlugin | undefined): Engine {
  if (plugin?.[ENGINE]) return plugin[ENGINE];
  const hasItsHooks =
    Object.keys(plugin ?? {}).join() === 'onExecute,onParse,onValidate,onSubscribe';
  const source = String(plugin?.onExecute);
  // A tracer may have the same hooks, and must not be called for nothing.
  if (!hasItsHooks || !/\.execute\)/.test(source) || /executeFn|args/.test(source)) return {};
  const engine: { execute?: Execute; subscribe?: Execute } = {};
  plugin!.onExecute!({ setExecuteFn: (fn: Execute) => (engine.execute = fn) } as never);
  plugin!.onSubscribe!({ setSubscribeFn: (fn: Execute) => (engine.subscribe = fn) } as never);
  return engine;
}
