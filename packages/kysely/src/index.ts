export type { FilterOptions } from '@sluice/relations';
export { kyselyLoaders } from './kysely-loaders.ts';
export type { KyselyLoaders } from './types.ts';
