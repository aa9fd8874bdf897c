export { Executor } from './executor.ts';
export type { Host } from './host/traits.ts';
export {
  collectFields,
  fragmentsOf,
  hasDirective,
  type SelectionContext,
} from './plan/collect-fields.ts';
export { read, type CallWatcher, type Column } from './run/column.ts';
export type { Seam } from './run/execution.ts';
export { MAX_PENDING_LISTS, type ListLimit } from './run/list-limit.ts';
export { isObjectLike } from './values/arguments.ts';
export { Discard } from './values/discard.ts';
export {
  adopt,
  closeUnread,
  ignore,
  isAsyncIterable,
  isThenable,
  whenIdle,
  whenReady,
  type MaybePromise,
} from './values/maybe-async.ts';
export type { Path } from './values/position.ts';
export { IS_WORKERS } from './values/runtime.ts';
