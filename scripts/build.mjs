// Through the API, as the command warns on Node 20, which this version of tsdown supports.
import { build } from 'tsdown';

await build({ logLevel: 'warn' });
