export { withSluice } from './with-sluice.ts';
export { withSluiceDriver } from './nest.ts';
