export { createHarness } from './create-harness.ts';
export { matchers, type HarnessMatchers } from './matchers.ts';
export { missingFields } from './missing-fields.ts';
export type {
  BoundObject,
  ExecuteOptions,
  Harness,
  HarnessOptions,
  HarnessResult,
  Offence,
  RecordedBatch,
  RecordedCall,
  RunFieldOptions,
} from './types.ts';
