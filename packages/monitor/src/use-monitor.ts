import { HTTP_CALLS } from '@sluice/backend-calls';
import {
  assertOptions,
  callSafely,
  createPlugin,
  is,
  pluginRules,
  valueFor,
  type PerOperation,
  type PluginOptions,
  type Rule,
  type SluicePlugin,
} from '@sluice/core';
import { createHandler } from './inspector/handler.ts';
import { serveInspector, type InspectorOptions } from './inspector/serve.ts';
import { Monitor } from './monitor.ts';
import type { Finding } from './snapshot/finding.ts';
import type { SuggestedLimits } from './snapshot/limits.ts';
import type { MonitorSnapshot } from './snapshot/snapshot.ts';

export interface MonitorOptions<Context = unknown> extends PluginOptions<Context> {
  /** An operation that takes longer, in milliseconds, is a `slow` finding. Default 1000. */
  slowMs?: number;
  /** Gets a new finding, and the same one again after `cooldownMs`. A throw goes to `onError`. */
  onFinding?: (finding: Finding) => unknown;
  /** How long a finding that was reported stays quiet, in milliseconds. Default five minutes. */
  cooldownMs?: number;
  /**
   * The share of operations whose fields and batches are recorded, from 0 to 1. Default 1. The
   * others are still counted, timed and judged by their duration.
   */
  sampleRate?: PerOperation<number, Context>;
  /**
   * How many recent traces are kept, and how many a snapshot has beside those of findings. The
   * inspector also has the slowest and the latest of every operation. Default 100.
   */
  maxTraces?: number;
  /**
   * Whether the requests of `fetch` and `node:http` count as backend calls. A function picks them by
   * label, such as `GET api.example.com/users/:id`. Default true.
   */
  httpCalls?: boolean | ((label: string) => boolean);
  /** Serves the inspector page through Yoga, or through the plugin's `handler`. Off by default. */
  inspector?: InspectorOptions | undefined;
}

export type MonitorPlugin = SluicePlugin & {
  /** A copy of the figures, the findings and the traces. */
  snapshot(): MonitorSnapshot;
  /**
   * Limits that admit the traffic seen, with headroom. Operations that were refused, timed out or
   * abandoned do not count. It needs `useLimits`, which may be in `mode: 'measure'`.
   */
  suggestLimits(): SuggestedLimits;
  /**
   * Serves the inspector where Express, Fastify or `node:http` routes to it, behind `allow`. Without
   * the `inspector` option it serves nothing.
   */
  handler: (request: object, response: object, next?: () => void) => Promise<void>;
};

const share: Rule = {
  expected: 'a number from 0 to 1',
  test: (value) => typeof value === 'number' && value >= 0 && value <= 1,
};

const RULES = {
  ...pluginRules,
  slowMs: is.nonNegative,
  onFinding: is.function,
  cooldownMs: is.nonNegative,
  sampleRate: is.perOperation(share),
  maxTraces: {
    expected: 'a whole number, 1 or more',
    test: (value: unknown) => Number.isInteger(value) && (value as number) >= 1,
  },
  httpCalls: HTTP_CALLS,
  inspector: is.object,
};

/** Keeps figures and traces in memory, and reports slow operations, N+1 fields and regressions. */
export function useMonitor<Context = unknown>(
  options: MonitorOptions<Context> = {},
): MonitorPlugin {
  assertOptions('useMonitor', options, RULES);
  const { enabled, onError, onFinding, inspector, httpCalls = true } = options;
  const { slowMs = 1000, cooldownMs = 300_000, sampleRate = 1, maxTraces = 100 } = options;
  const monitor = new Monitor({
    slowMs,
    cooldownMs,
    maxTraces,
    httpCalls,
    onError,
    report(finding) {
      if (onFinding) callSafely(onError, onFinding, finding);
    },
  });
  const served = inspector && serveInspector(monitor, inspector, onError);
  return {
    ...createPlugin({
      stage: 'observe',
      enabled,
      onError,
      observesInvalid: true,
      start(scope) {
        const rate = callSafely(onError, () => valueFor(sampleRate, scope.operation)) ?? 0;
        return monitor.observe(scope, Math.random() < rate);
      },
    }),
    ...served?.yogaHooks,
    handler: createHandler(served, onError),
    snapshot: () => structuredClone(monitor.view()),
    suggestLimits: () => monitor.suggestLimits(),
  };
}
