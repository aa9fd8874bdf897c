import { ignore } from '@sluice/executor';
import { reportOnce, type ErrorListener } from '../options/errors.ts';
import { describeValue, is, type Rule } from '../options/options.ts';
import type { Operation } from './operation.ts';

/** A value, or a synchronous function that picks one for each operation. */
export type PerOperation<Value, Context = unknown> =
  Value | ((operation: Operation<Context>) => Value);

export interface PluginOptions<Context = unknown> {
  /** Whether the plugin acts on an operation. Only `false` turns off guards, limits or a timeout. */
  enabled?: PerOperation<boolean, Context>;
  /**
   * Gets what the plugin's observing callbacks throw. Default `process.emitWarning`. A throw from
   * one that sets a limit, a deadline or a guard fails the operation instead.
   */
  onError?: ErrorListener;
}

export function valueFor<Value, Context>(
  option: PerOperation<Value, Context>,
  operation: Operation<unknown>,
): Value {
  if (typeof option !== 'function') return option;
  const value = (option as (operation: Operation<unknown>) => Value)(operation);
  // A promise is truthy, so an async `expose` would show every trace to everyone.
  if (value instanceof Promise) {
    value.catch(ignore);
    throw new TypeError('An option that is a function of the operation must not be async.');
  }
  return value;
}

/** Only `false` turns a gate off: `user?.isRestricted` is `undefined` for an anonymous caller. */
export function isGateOn(
  { enabled = true, onError }: { [Name in keyof PluginOptions]?: PluginOptions<never>[Name] },
  operation: Operation<unknown>,
): boolean {
  if (typeof enabled !== 'function') return enabled;
  const value: unknown = enabled(operation as Operation<never>);
  if (typeof value === 'boolean') return value;
  if (value instanceof Promise) value.catch(ignore);
  const got = value instanceof Promise ? 'a promise' : describeValue(value);
  reportOnce(
    onError,
    enabled,
    `"enabled" must return true or false, but it returned ${got}. Guards, limits and a timeout stay on unless it returns false.`,
  );
  return true;
}

export const pluginRules: Readonly<Record<string, Rule>> = {
  enabled: is.perOperation(is.boolean),
  onError: is.function,
};
