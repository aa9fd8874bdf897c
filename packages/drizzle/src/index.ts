export type { FilterOptions } from '@sluice/relations';
export { drizzleLoaders } from './drizzle-loaders.ts';
export type { DrizzleLoaders } from './types.ts';
