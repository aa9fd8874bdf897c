import { AsyncResource } from 'node:async_hooks';
import {
  assertOption,
  assertOptions,
  callSafely,
  createPlugin,
  currentFrame,
  frames,
  is,
  pluginRules,
  valueFor,
  type Operation,
  type PerOperation,
  type PluginOptions,
  type SluicePlugin,
} from '@sluice/core';
import { Countdown } from './countdown.ts';

export interface TimeoutOptions<Context = unknown> extends PluginOptions<Context> {
  /** Milliseconds from the start of execution, or of a subscription event. `Infinity` turns it off. */
  ms: PerOperation<number, Context>;
  /** Called once, at the deadline. A throw goes to `onError`. */
  onTimeout?: (operation: Operation<Context>) => unknown;
}

const RULES = { ...pluginRules, ms: is.perOperation(is.nonNegative), onTimeout: is.function };

/** Node fires a timer of more than this, 24.8 days, at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Answers at the deadline with everything that had finished. */
export function useTimeout<Context = unknown>(options: TimeoutOptions<Context>): SluicePlugin {
  assertOptions('useTimeout', options, RULES, ['ms']);
  const { enabled, onError, onTimeout } = options;
  return createPlugin({
    stage: 'timeout',
    failsFields: true,
    boundsLists: true,
    enabled,
    onError,
    start(scope) {
      const operation = scope.operation as Operation<Context>;
      const ms = valueFor(options.ms, operation);
      assertOption('useTimeout', 'ms', ms, is.nonNegative);
      // With two of these plugins, the earlier deadline holds.
      const other = scope.deadline as Countdown | undefined;
      if (ms > LONGEST_TIMER_MS || (other !== undefined && other.ms <= ms)) return undefined;
      other?.end();
      // The first to notice the deadline may be a fetch, in an async context of the app's own.
      const report =
        onTimeout &&
        AsyncResource.bind(
          () => void frames.run(scope, () => callSafely(onError, onTimeout, operation)),
        );
      scope.deadline = new Countdown(scope, ms, report);
      return undefined;
    },
  });
}

/**
 * The running operation's signal, for `fetch` and database drivers. It aborts at the deadline and
 * when the client goes away. `undefined` outside an operation.
 */
export function currentSignal(): AbortSignal | undefined {
  const frame = currentFrame();
  return frame?.kind === 'batch' ? frame.signal : frame?.scope.signal;
}
