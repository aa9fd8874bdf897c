export { Batch, type Waiter } from './batch.ts';
export { now, toEpochMs } from './clock.ts';
export { collectFields, fragmentsOf, hasDirective, type SelectionContext } from '@sluice/executor';
export { hasGraphQLJit } from './coordinator.ts';
export { callSafely, clientError, reportError, type ErrorListener } from './errors.ts';
export type {
  Around,
  Deadline,
  Extension,
  FieldHandler,
  Loading,
  Observer,
  Outcome,
  Preloaded,
} from './extension.ts';
export { routeOf, type FieldCall, type Path, type ResolverCall } from './field-call.ts';
export { currentFrame, frames, type Frame } from './frame.ts';
export { itemsIn } from './items-in.ts';
export { FailedKey, keyId, paramsId, type KeyId } from './key-id.ts';
export type { Payload } from './lifecycle.ts';
export {
  adopt,
  ignore,
  isAsyncIterable,
  isThenable,
  whenIdle,
  whenReady,
  type MaybePromise,
} from '@sluice/executor';
export {
  clientOf,
  headerText,
  NO_DOCUMENT,
  requestOf,
  SelectedOperation,
  type Operation,
} from './operation.ts';
export {
  assertOption,
  assertOptions,
  describeValue,
  is,
  pluginRules,
  valueFor,
  type PerOperation,
  type PluginOptions,
  type Rule,
} from './options.ts';
export type { Phase } from './phases.ts';
export type { Pipeline } from './pipeline.ts';
export { createPlugin, type SluicePlugin } from './plugin.ts';
export { isFinal } from './resolve-plain.ts';
export { Scope, type Run } from './scope.ts';
export { siteOf, type FieldSite } from './site.ts';
export { didYouMean } from './suggest.ts';
export { parseTraceparent, type SpanIds } from './traceparent.ts';
