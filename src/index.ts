export type { Operation, PerOperation, PluginOptions } from '@sluice/core';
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
export {
  useApolloTracing,
  type ApolloTrace,
  type ApolloTracingOptions,
  type TraceBatch,
  type TracePhase,
  type TraceResolver,
} from '@sluice/tracing';
