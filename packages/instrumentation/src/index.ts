export type { ResolverCall } from '@sluice/core';
export type {
  BatchInfo,
  BatchOutcome,
  FieldHooks,
  FieldOutcome,
  InstrumentationOptions,
  OperationDetails,
  OperationOutcome,
  SchemaField,
} from './hooks.ts';
export { useInstrumentation } from './use-instrumentation.ts';
export { rescueFrom, useRescue, type Rescue } from './use-rescue.ts';
