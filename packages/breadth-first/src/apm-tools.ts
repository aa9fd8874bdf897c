import { reportOnce, type ErrorListener, type StandIn } from '@sluice/core';
import * as graphql from 'graphql';
import { Datadog } from './datadog.ts';
import { Sentry } from './sentry.ts';

const PATCHED =
  "useBreadthFirst: graphql's execute has been patched, as by @opentelemetry/instrumentation-graphql, and is no longer called. That tool's operation and resolver spans are lost, and its parse and validate spans stay. Use useOpenTelemetry() in its place, or give useBreadthFirst `enabled: false`.";

const OLD_DATADOG =
  'useBreadthFirst: this release of dd-trace cannot see the breadth-first executor. Its graphql.execute and graphql.resolve spans and its security checks of resolver arguments are lost, and its parse and validate spans stay. Upgrade to dd-trace 5.111 or later, use useOpenTelemetry() for the spans, or give useBreadthFirst `enabled: false`.';

/** Shows operations to the tools that patch the host's executor, or says once what they lose. */
export function keepingApmTools(
  onError: ErrorListener | undefined,
): (operation: StandIn) => unknown {
  const datadog = new Datadog();
  const sentry = new Sentry();
  const patched = {};
  return (operation) => {
    // OpenTelemetry marks what it patches, and never patches Yoga's executor.
    if (operation.host === 'graphql-js' && '__wrapped' in graphql.execute) {
      reportOnce(onError, patched, PATCHED);
    }
    if (datadog.isTooOld) reportOnce(onError, datadog, OLD_DATADOG);
    return datadog.run({ ...operation, run: (args) => sentry.run({ ...operation, args }) });
  };
}
