import { processWide, type Frame } from '@sluice/core';

/** OpenTelemetry's context. It is reached by its registered symbols, as the API is an optional peer. */
interface TraceContext {
  getValue(key: symbol): unknown;
}

const API = Symbol.for('opentelemetry.js.api.1');
const SPAN = Symbol.for('OpenTelemetry Context Key SPAN');
const SUPPRESSED = Symbol.for('OpenTelemetry SDK Context Key SUPPRESS_TRACING');

export function activeTraceContext(): TraceContext | undefined {
  const holder = globalThis as { [API]?: { context?: { active(): TraceContext } } };
  return holder[API]?.context?.active();
}

/** Exporters send under this flag, so that they do not trace themselves. */
export function isSuppressed(context: TraceContext | undefined): boolean {
  return context?.getValue(SUPPRESSED) === true;
}

/** A client span that has been counted as a backend call of `frame`. */
interface CountedSpan {
  readonly span: { readonly ended: boolean };
  readonly frame: Frame;
}

/** For a counted span, and for each span below it. */
export const countedSpans = processWide('counted-spans', () => new WeakMap<object, CountedSpan>());

/** The open backend call that work in `context` is part of, as a driver's query is of an ORM's. */
export function enclosingBackendCall(
  context: TraceContext | undefined,
  frame: Frame,
): CountedSpan | undefined {
  const counted = countedSpans.get(context?.getValue(SPAN) as object);
  return counted?.frame === frame && !counted.span.ended ? counted : undefined;
}

const INTAKE_PATHS = [
  /\/v1\/(?:traces|metrics|logs)$/, // OTLP
  /^\/opentelemetry\.proto\.collector\./, // OTLP over gRPC
  /^\/api\/v2\/(?:spans|logs)$/, // Zipkin, Datadog
  /^\/v0\.\d\/traces$/, // Datadog's agent
  /^\/api\/\d+\/(?:envelope|store)\/$/, // Sentry
  /\/loki\/api\/v1\/push$/,
  /^\/services\/collector(?:\/|$)/, // Splunk
  /^\/intake\/v2\/events$/, // Elastic APM
  /^\/api\/ingress\/traces$/, // Apollo's usage reports
];

/** Whether a request hands telemetry to a well-known collector. */
export function isTelemetry(method: string, { pathname }: URL): boolean {
  return method !== 'GET' && INTAKE_PATHS.some((path) => path.test(pathname));
}
