export { withSluice } from './with-sluice.ts';
