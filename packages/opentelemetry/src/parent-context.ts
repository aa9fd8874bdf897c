import {
  context,
  createTraceState,
  isSpanContextValid,
  propagation,
  trace,
  type Context,
  type SpanContext,
  type TextMapGetter,
} from '@opentelemetry/api';

const TRACEPARENT = /^(?!ff)([\da-f]{2})-([\da-f]{32})-([\da-f]{16})-([\da-f]{2})(-.*)?$/;

const HEADERS: TextMapGetter<Headers> = {
  get: (headers, name) => headers.get(name) ?? undefined,
  keys: (headers) => [...headers.keys()],
};

/** The active span, else the caller that the request's headers name. */
export function parentContext(request: Request | undefined): Context {
  const active = context.active();
  if (request === undefined || validSpanOf(active)) return active;
  const extracted = propagation.extract(active, request.headers, HEADERS);
  if (validSpanOf(extracted)) return extracted;
  // A provider that is passed as an option comes with no global propagator.
  const caller = readTraceparent(request.headers);
  return caller ? trace.setSpanContext(extracted, caller) : extracted;
}

export function validSpanOf(holder: Context): SpanContext | undefined {
  const span = trace.getSpanContext(holder);
  return span && isSpanContextValid(span) ? span : undefined;
}

function readTraceparent(headers: Headers): SpanContext | undefined {
  const match = TRACEPARENT.exec(headers.get('traceparent') ?? '');
  if (match === null) return undefined;
  const [, version, traceId, spanId, flags, more] = match;
  if (version === '00' && more !== undefined) return undefined;
  const caller: SpanContext = { traceId, spanId, traceFlags: parseInt(flags, 16), isRemote: true };
  const state = headers.get('tracestate');
  if (state) caller.traceState = createTraceState(state);
  return isSpanContextValid(caller) ? caller : undefined;
}
