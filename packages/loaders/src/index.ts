export type { Connection, Edge, PageInfo } from './connection/connection.ts';
export type { Position } from './connection/cursor.ts';
export type { ConnectionArgs, Page } from './connection/page.ts';
export {
  defineConnection,
  type ConnectionLoader,
  type ConnectionOptions,
} from './define-connection.ts';
export { defineLoader, MISSING, type Missing, type Settled } from './define-loader.ts';
export { FailedKey, keyId, paramsId, type KeyId } from './definition/key-id.ts';
export type { FetchOptions, Loader, LoaderField, LoaderOptions } from './definition/types.ts';
export { lookahead, type Lookahead } from './lookahead.ts';
export { lazy, lazyResolve, type LazyClass } from './scope/lazy.ts';
export { useLoaders, type LoadersOptions } from './use-loaders.ts';
export { withLoaders } from './with-loaders.ts';
