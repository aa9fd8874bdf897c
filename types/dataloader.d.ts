// The subclass adds no member, so it has the original's types and the two are interchangeable.
export { default } from 'dataloader';
export type { BatchLoadFn, CacheMap, Options } from 'dataloader';
