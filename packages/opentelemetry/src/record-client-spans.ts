import { SpanKind, type Context } from '@opentelemetry/api';
import {
  countedSpans,
  enclosingBackendCall,
  heardFrame,
  isSuppressed,
  reportObservedBackendCall,
} from '@sluice/backend-calls';
import type { Frame } from '@sluice/core';
import { callOf, isPipelined, type StartedSpan } from './span-calls.ts';

/** Fits the SDK's `SpanProcessor`, whose package is no dependency of ours. */
export interface ClientSpanProcessor {
  onStart(span: object, parentContext: Context): void;
  onEnd(): void;
  forceFlush(): Promise<void>;
  shutdown(): Promise<void>;
}

/**
 * A span processor that tells the monitor and the test harness of each client span, as a backend call
 * of the field or batch that started it. It sees only spans that the sampler lets record.
 */
export function recordClientSpans(): ClientSpanProcessor {
  return { onStart, onEnd() {}, async forceFlush() {}, async shutdown() {} };
}

function onStart(span: StartedSpan, parentContext: Context): void {
  const frame = heardFrame();
  if (frame === undefined || isSuppressed(parentContext) || countedSpans.has(span)) return;
  const enclosing = enclosingBackendCall(parentContext, frame);
  if (enclosing !== undefined) return void countedSpans.set(span, enclosing);
  const call = span.kind === SpanKind.CLIENT ? callOf(span, frame) : undefined;
  if (call === undefined || (isPipelined(span) && joinsPipeline(frame))) return;
  // A request's own span must not hide it from the channels, which know of redirects.
  if (call.source === 'span') countedSpans.set(span, { span, frame });
  reportObservedBackendCall(call);
}

const pipelining = new WeakSet<Frame>();

/** A pipeline is one trip, whose commands all get their spans in one synchronous run. */
function joinsPipeline(frame: Frame): boolean {
  if (pipelining.has(frame)) return true;
  pipelining.add(frame);
  queueMicrotask(() => pipelining.delete(frame));
  return false;
}
