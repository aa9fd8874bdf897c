// Prints the spans of @opentelemetry/instrumentation-graphql in the form that dd-trace prints its own.
import { createRequire } from 'node:module';
import { context } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { GraphQLInstrumentation } from '@opentelemetry/instrumentation-graphql';
import * as sdk from '@opentelemetry/sdk-trace-base';

const exporter = new sdk.InMemorySpanExporter();
const provider = new sdk.BasicTracerProvider({
  spanProcessors: [new sdk.SimpleSpanProcessor(exporter)],
});
context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
new GraphQLInstrumentation().setTracerProvider(provider);
// It patches only what `require` loads.
createRequire(import.meta.url)('graphql');

const tracer = provider.getTracer('test');
const { runAll } = await import('./servers.mjs');
await runAll((name, task) =>
  tracer.startActiveSpan(name, (span) => Promise.resolve(task()).finally(() => span.end())),
);

await provider.forceFlush();
const spans = exporter.getFinishedSpans().map((span) => ({
  name: span.name,
  span_id: span.spanContext().spanId,
  parent_id: span.parentSpanContext?.spanId,
  error: span.status.code === 2,
}));
console.log(JSON.stringify({ traces: [spans] }));
