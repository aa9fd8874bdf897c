import type { Plugin } from '@envelop/core';
import type { Host } from '@sluice/executor';
import * as graphql from 'graphql';
import { ExecuteChain, type Execute, type Method } from './execute-chain.ts';
import { Handover } from './handover.ts';
import type { Registry } from './registry.ts';

/** `useEngine` and `useGraphQlJit` have no mark but their hooks. */
const ENGINE_HOOKS = 'onExecute,onParse,onValidate,onSubscribe';
const JIT_HOOKS = 'onExecute,onSubscribe';

const GRAPHQL_JS: Readonly<Record<string, Host>> = {
  execute: 'graphql-js',
  subscribe: 'graphql-js',
  experimentalExecuteIncrementally: 'graphql-js incremental',
  executeIgnoringIncremental: 'graphql-js variant',
  legacyExecuteIncrementally: 'graphql-js variant',
};

interface HookPayload {
  readonly args: object;
  readonly executeFn: Execute;
  readonly subscribeFn: Execute;
  setExecuteFn(execute: Execute): void;
  setSubscribeFn(subscribe: Execute): void;
}

const NAMES = {
  execute: { hook: 'onExecute', current: 'executeFn', set: 'setExecuteFn' },
  subscribe: { hook: 'onSubscribe', current: 'subscribeFn', set: 'setSubscribeFn' },
} as const;

/** Gets between a server's executor and the plugins that wrap it, wherever those are listed. */
export class Engines {
  /** For an executor that was set by a plugin of no known shape. It sits where our first plugin does. */
  readonly fallback: Plugin;
  private readonly registry: Registry;
  /** By the `args` that Envelop shows to all the hooks of one operation. */
  private readonly chains = new Handover<ExecuteChain>();

  constructor(registry: Registry) {
    this.registry = registry;
    const tapCurrent = (method: Method) => (given: unknown) => {
      const payload = given as HookPayload;
      const current = payload[NAMES[method].current];
      const chain = this.chainOf(payload.args);
      if (current !== chain.outermost) {
        payload[NAMES[method].set](chain.tap(method, current, hostOf(current)));
      }
    };
    this.fallback = { onSubscribe: tapCurrent('subscribe'), onExecute: tapCurrent('execute') };
  }

  /** Takes the place of each plugin that may set the executor, to see what it sets. */
  watch(plugins: Plugin[]): void {
    // A bundler may have renamed Yoga's executor, but its engine comes first and its hooks keep their names.
    let isYogas = plugins.some((one) => one && 'onResultProcess' in one && !('onExecute' in one));
    plugins.forEach((plugin, index) => {
      const hooks = Object.keys(plugin ?? {}).join();
      if (hooks !== ENGINE_HOOKS && hooks !== JIT_HOOKS) return;
      const kind = hooks === JIT_HOOKS ? 'compiler' : isYogas ? 'yoga' : 'engine';
      if (hooks === ENGINE_HOOKS) isYogas = false;
      plugins[index] = Object.assign(Object.create(plugin), {
        onExecute: this.watching(plugin, 'execute', kind),
        onSubscribe: this.watching(plugin, 'subscribe', kind),
      });
    });
  }

  /** The chain that ends in `outermost`, which the last of the other plugins has set. */
  behind(args: object, outermost: Execute): ExecuteChain {
    return (this.chains.take(args) ?? new ExecuteChain(this.registry)).endingIn(outermost);
  }

  private chainOf(args: object): ExecuteChain {
    let chain = this.chains.get(args);
    if (chain === undefined) this.chains.put(args, (chain = new ExecuteChain(this.registry)));
    return chain;
  }

  /** A plugin that sets a function without having looked at the one before sets an executor. */
  private watching(plugin: Plugin, method: Method, kind: 'yoga' | 'engine' | 'compiler') {
    const { hook, current, set } = NAMES[method];
    return (payload: HookPayload): unknown => {
      let hasLooked = false;
      const setTapped = (execute: Execute): void => {
        if (hasLooked) return payload[set](execute);
        const host = kind === 'yoga' ? 'yoga' : hostOf(execute);
        const compiles = host === undefined && kind === 'compiler';
        if (host === undefined)
          for (const one of this.registry.extensions) one.executorIsForeign?.();
        payload[set](this.chainOf(payload.args).tap(method, execute, host, compiles));
      };
      const get = (target: HookPayload, name: keyof HookPayload): unknown => {
        hasLooked ||= name === current;
        return name === set ? setTapped : target[name];
      };
      return plugin[hook]?.(new Proxy(payload, { get }) as never);
    };
  }
}

/** The executor that ours can stand in for, if it is one. */
function hostOf(execute: Execute): Host | undefined {
  if (execute?.name === 'normalizedExecutor') return 'yoga';
  for (const name in GRAPHQL_JS) {
    if (execute && Reflect.get(graphql, name) === execute) return GRAPHQL_JS[name];
  }
  return undefined;
}
