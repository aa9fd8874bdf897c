import { createPlugin, type SluicePlugin } from '@sluice/core';
import { DEFAULT_MAX_TOKENS } from './document/tokens.ts';
import { guardDocuments } from './judging/document-guard.ts';
import { countListItems } from './judging/item-quota.ts';
import { OperationGate } from './judging/operation-gate.ts';
import { assertLimitsOptions, type LimitsOptions } from './judging/options.ts';
import { assertPriceable } from './prices/check-schema.ts';
import { sizeNameChecker } from './prices/check-size-names.ts';

interface YogaHooks {
  onYogaInit(): void;
  onRequestParse(payload: { request: Request }): {
    onRequestParseDone(payload: { requestParserResult: unknown }): void;
  };
}

/**
 * Refuses an operation that is too deep, too complex or too large, before any resolver runs.
 *
 * Fields with one response key count once, and `@skip` and `@include` are honoured. A fragment with
 * `@defer` is priced by itself. What guards hide from a viewer still prices the fields that they see.
 * Figures stop at `Number.MAX_SAFE_INTEGER`, which is also the price of a complexity function that
 * throws or returns no number. Prices are kept with the parsed document, so without a parse cache each
 * request is priced afresh.
 */
export function useLimits<Context = unknown>(options: LimitsOptions<Context> = {}): SluicePlugin {
  assertLimitsOptions(options as LimitsOptions);
  const settings = { ...options } as LimitsOptions;
  const { enabled, onError, maxTokens = DEFAULT_MAX_TOKENS } = settings;
  if (enabled === false) return { onPluginInit() {} };
  const gate = new OperationGate(settings, maxTokens);
  const checkSizeNames = sizeNameChecker(settings.sizeArguments, onError);
  const plugin: SluicePlugin & YogaHooks = {
    ...createPlugin({
      stage: 'limits',
      tracks: 'never',
      boundsLists: settings.maxListItems !== Infinity,
      enabled,
      onError,
      schema(schema) {
        assertPriceable(schema);
        checkSizeNames(schema);
      },
      start: (scope) => countListItems(scope, settings),
      admit: (scope, args) => gate.admit(scope, args),
    }),
    ...guardDocuments(settings, maxTokens),
    onYogaInit() {
      gate.onYoga = true;
    },
    // Sharing a request does not make a batch: all the operations of a WebSocket may share one.
    onRequestParse: ({ request }) => ({
      onRequestParseDone({ requestParserResult }) {
        if (Array.isArray(requestParserResult)) gate.batches.set(request, { complexity: 0 });
      },
    }),
  };
  return plugin;
}
