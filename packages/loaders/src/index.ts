export { defineLoader, MISSING, type Missing, type Settled } from './define-loader.ts';
export { FailedKey, keyId, paramsId, type KeyId } from './definition/key-id.ts';
export type { FetchOptions, Loader, LoaderField, LoaderOptions } from './definition/types.ts';
export { lookahead, type Lookahead } from './lookahead.ts';
export { lazy, lazyResolve, type LazyClass } from './scope/lazy.ts';
export { useLoaders, type LoadersOptions } from './use-loaders.ts';
export { withLoaders } from './with-loaders.ts';
