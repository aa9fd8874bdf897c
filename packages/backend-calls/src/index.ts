export { askedFor } from './addresses.ts';
export { BlindSpot } from './blind-spot.ts';
export { Callers } from './callers.ts';
export {
  HeldBackendCalls,
  HTTP_CALLS,
  type HeldBackendCall,
  type HttpCalls,
} from './held-backend-calls.ts';
export { LabelCounts } from './label-counts.ts';
export { describeRequest, NO_RESOLVER, shortLabel, withoutIds } from './labels.ts';
export { heardFrame, reportBackendCall, reportObservedBackendCall } from './report.ts';
export { countedSpans, enclosingBackendCall, isSuppressed, isTelemetry } from './telemetry.ts';
export { watchHttp } from './watch-http.ts';
