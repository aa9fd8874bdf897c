export type { ApolloTrace, TraceBatch, TracePhase, TraceResolver } from './trace.ts';
export { useApolloTracing, type ApolloTracingOptions } from './use-apollo-tracing.ts';
