export { defineLoader } from './define-loader.ts';
export { lazy, lazyResolve, type LazyClass } from './lazy.ts';
export { lookahead, type Lookahead } from './lookahead.ts';
export type { FetchOptions, Loader, LoaderField, LoaderOptions } from './types.ts';
export { useLoaders, type LoadersOptions } from './use-loaders.ts';
export { withLoaders } from './with-loaders.ts';
