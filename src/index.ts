export type { Operation, PerOperation, PluginOptions } from '@sluice/core';
export {
  rescueFrom,
  useInstrumentation,
  useRescue,
  type BatchInfo,
  type BatchOutcome,
  type FieldHooks,
  type FieldOutcome,
  type InstrumentationOptions,
  type OperationDetails,
  type OperationOutcome,
  type Rescue,
  type ResolverCall,
  type SchemaField,
} from '@sluice/instrumentation';
export {
  defineLoader,
  lazy,
  lazyResolve,
  lookahead,
  useLoaders,
  withLoaders,
  type FetchOptions,
  type LazyClass,
  type Loader,
  type LoaderField,
  type LoaderOptions,
  type LoadersOptions,
  type Lookahead,
} from '@sluice/loaders';
export { currentSignal, useTimeout, type TimeoutOptions } from '@sluice/timeout';
export {
  useApolloTracing,
  type ApolloTrace,
  type ApolloTracingOptions,
  type TraceBatch,
  type TracePhase,
  type TraceResolver,
} from '@sluice/tracing';
