export { useBreadthFirst, type BreadthFirstOptions } from '@sluice/breadth-first';
export type { Operation, PerOperation, PluginOptions, SluicePlugin } from '@sluice/core';
export {
  useGuards,
  type AllowRules,
  type FieldRule,
  type GuardsOptions,
  type TypeRule,
  type VisibilityRule,
} from '@sluice/guards';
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
  analyze,
  costDirectives,
  useLimits,
  type AnalyzeArgs,
  type Budget,
  type BudgetLimiter,
  type CostOptions,
  type LimitsOptions,
  type OperationCost,
} from '@sluice/limits';
export {
  defineConnection,
  defineLoader,
  lazy,
  lazyResolve,
  lookahead,
  useLoaders,
  withLoaders,
  type Connection,
  type ConnectionArgs,
  type ConnectionLoader,
  type ConnectionOptions,
  type FetchOptions,
  type LazyClass,
  type Loader,
  type LoaderField,
  type LoaderOptions,
  type LoadersOptions,
  type Lookahead,
  type Page,
  type Position,
} from '@sluice/loaders';
export {
  logContext,
  recordCall,
  sqlComment,
  tagPg,
  useLogContext,
  type LogContext,
  type LogContextOptions,
  type SqlCommentOptions,
  type TagPgOptions,
} from '@sluice/log-context';
export {
  useMonitor,
  type Culprit,
  type Finding,
  type InspectorOptions,
  type MonitorOptions,
  type MonitorPlugin,
  type MonitorSnapshot,
  type MonitorTrace,
} from '@sluice/monitor';
export {
  defineRemote,
  type ByKeyOptions,
  type Remote,
  type RemoteOptions,
  type RemoteQuery,
  type RemoteResult,
} from '@sluice/remote';
export { currentSignal, useTimeout, type TimeoutOptions } from '@sluice/timeout';
export {
  useApolloTracing,
  type ApolloTrace,
  type ApolloTracingOptions,
  type TraceBatch,
  type TracePhase,
  type TraceResolver,
} from '@sluice/tracing';
