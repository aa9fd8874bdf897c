export { Executor } from './executor.ts';
export { signalFor, type Host } from './host/traits.ts';
export {
  collectFields,
  fragmentsOf,
  hasDirective,
  type SelectionContext,
} from './plan/collect-fields.ts';
export { read, thrower, type Column, type RowHooks } from './run/column.ts';
export {
  MAX_PENDING_LISTS,
  type Deadline,
  type ListLimit,
  type Seam,
  type Stoppable,
  type Watcher,
} from './run/seam.ts';
export { onAbort } from './values/abort-listeners.ts';
export { isObjectLike } from './values/arguments.ts';
export { Discard } from './values/discard.ts';
export {
  adopt,
  afterTurn,
  ASYNC_DISPOSE,
  closeUnread,
  DONE,
  ignore,
  isAsyncIterable,
  isThenable,
  whenIdle,
  whenReady,
  type MaybePromise,
} from './values/maybe-async.ts';
export type { Path } from './values/position.ts';
export { IS_WORKERS } from './values/runtime.ts';
