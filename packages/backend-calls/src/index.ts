export { askedFor } from './addresses.ts';
export { BlindSpot } from './blind-spot.ts';
export { Callers } from './callers.ts';
export {
  HeldBackendCalls,
  HTTP_CALLS,
  type HeldBackendCall,
  type HttpCalls,
} from './held-backend-calls.ts';
export { describeRequest, shortLabel, withoutIds } from './labels.ts';
export { heardFrame, reportBackendCall, reportObservedBackendCall } from './report.ts';
export { NO_RESOLVER, StrayBackendCalls } from './stray-backend-calls.ts';
export { countedSpans, enclosingBackendCall, isSuppressed, isTelemetry } from './telemetry.ts';
export { watchHttp } from './watch-http.ts';
