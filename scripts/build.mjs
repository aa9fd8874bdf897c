// Through the API, as the command warns on Node 20, which this version of tsdown supports.
import { build } from 'tsdown';
import { buildPage } from './build-page.mjs';

await buildPage();
await build({ logLevel: 'warn' });
