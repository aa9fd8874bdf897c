// The package's own index also has what `remote` builds on.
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
