import {
  assertOptions,
  createPlugin,
  is,
  pluginRules,
  type PerOperation,
  type PluginOptions,
  type SluicePlugin,
} from '@sluice/core';
import { LOG_STATE, LogState, logStateOf, type Tags } from './log-state.ts';
import { RequestIds } from './request-ids.ts';

export interface LogContextOptions<Context = unknown> extends PluginOptions<Context> {
  /**
   * More keys for `logContext()` and for SQL comments. They are added last, so they can replace a
   * key, or remove one with `undefined`. A function is called at most once for an operation, when
   * its tags are first needed. A throw goes to `onError`.
   */
  tags?: PerOperation<Tags | undefined, Context>;
}

const RULES = { ...pluginRules, tags: is.perOperation(is.object) };

/** Lets `logContext()` and `sqlComment()` tell which operation, field or loader is running. */
export function useLogContext<Context = unknown>(
  options: LogContextOptions<Context> = {},
): SluicePlugin {
  assertOptions('useLogContext', options, RULES);
  const { enabled, onError, tags } = options;
  const requestIds = new RequestIds();
  const settings = { tags, onError, requestIds };
  const yogaHooks = {
    // Read now, as the user's context may later put another logger in the place of Yoga's.
    onRequest({ request, serverContext }: { request: Request; serverContext: unknown }): void {
      requestIds.noteHostId(request, serverContext);
    },
  };
  const plugin = createPlugin({
    stage: 'observe',
    tracks: 'calls',
    enabled,
    onError,
    start(scope) {
      const known = logStateOf(scope) ?? logStateOf(scope.parent);
      scope.set(LOG_STATE, known ?? new LogState(scope.operation, settings));
      return undefined;
    },
  });
  return Object.assign(plugin, yogaHooks);
}
