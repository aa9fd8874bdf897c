export { currentSignal, useTimeout, type TimeoutOptions } from './use-timeout.ts';
