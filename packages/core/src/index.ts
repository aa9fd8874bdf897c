export {
  adopt,
  afterTurn,
  closeUnread,
  collectFields,
  fragmentsOf,
  ignore,
  isAsyncIterable,
  IS_WORKERS,
  isThenable,
  whenIdle,
  whenReady,
  type MaybePromise,
  type Path,
} from '@sluice/executor';
export type { Around, Extension, FieldHandler } from './extension/extension.ts';
export {
  ACTIVE_SPAN,
  COST,
  costOf,
  SCHEDULER,
  USAGE,
  type Cost,
  type FieldColumn,
  type Placeholders,
  type Scheduler,
  type UnsizedList,
  type Usage,
} from './extension/services.ts';
export type { StandIn } from './extension/stand-in.ts';
export { discardOf } from './fields/dropped.ts';
export { createPlugin, type SluicePlugin } from './host/plugin.ts';
export { clientOf, headerText } from './operation/client.ts';
export {
  NO_DOCUMENT,
  requestOf,
  requestsBeside,
  SelectedOperation,
  type Operation,
} from './operation/operation.ts';
export {
  isGateOn,
  pluginRules,
  valueFor,
  type PerOperation,
  type PluginOptions,
} from './operation/plugin-options.ts';
export { parseTraceparent, type SpanIds } from './operation/traceparent.ts';
export {
  callSafely,
  clientError,
  emitWarning,
  httpExtension,
  reportError,
  reportOnce,
  type ErrorListener,
} from './options/errors.ts';
export { assertOption, assertOptions, describeValue, is, type Rule } from './options/options.ts';
export { didYouMean } from './options/suggest.ts';
export type { Deadline, ItemQuota, Payload } from './scope/bounds.ts';
export { now, toEpochMs } from './scope/clock.ts';
export {
  eventsOf,
  type ObservedCall,
  type Reporter,
  type Observer,
  type Outcome,
} from './scope/events.ts';
export { itemsIn, selfMsOf, type FieldCall, type ResolverCall } from './scope/field-call.ts';
export { currentFrame, frames, type BatchFrame, type Frame } from './scope/frame.ts';
export { processWide } from './scope/process-wide.ts';
export { routeOf, type Route } from './scope/route.ts';
export { Scope, type OperationScope, type Phase } from './scope/scope.ts';
export type { FieldSite } from './scope/site.ts';
export { stateKey } from './scope/state-key.ts';
