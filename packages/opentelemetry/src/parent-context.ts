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
import { parseTraceparent } from '@sluice/core';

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
  const ids = parseTraceparent(headers.get('traceparent') ?? undefined);
  if (ids === undefined) return undefined;
  const caller: SpanContext = { ...ids, isRemote: true };
  const state = headers.get('tracestate');
  if (state) caller.traceState = createTraceState(state);
  return caller;
}
