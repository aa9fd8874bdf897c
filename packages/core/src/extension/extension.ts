import type { Executor, MaybePromise } from '@sluice/executor';
import type { ExecutionArgs, ExecutionResult, GraphQLSchema } from 'graphql';
import type { PerOperation } from '../operation/plugin-options.ts';
import { reportError, type ErrorListener } from '../options/errors.ts';
import type { Observer } from '../scope/events.ts';
import type { FieldCall } from '../scope/field-call.ts';
import type { OperationScope } from '../scope/scope.ts';
import type { FieldSite } from '../scope/site.ts';
import type { StandIn } from './stand-in.ts';

/** Extensions run in this order, whatever the order of the plugins array. */
export const STAGES = [
  'observe',
  'visibility',
  'limits',
  'timeout',
  'guards',
  'loaders',
  'hooks',
] as const;

/**
 * How much of an operation an extension must be able to find through async context. Each costs more
 * than the one before, and an operation pays for the most that any of its extensions needs.
 */
export const TRACKING = [
  /** It only admits operations. */
  'never',
  /** Only while its observer listens to fields. */
  'on demand',
  /** The scope, and every field that has work to do. */
  'fields',
  /** The very call, also from work that a synchronous resolver has left running. */
  'calls',
] as const;

/** What a plugin asks of the core. `createPlugin` turns it into an Envelop plugin. */
export interface Extension {
  /** A throw from `enabled` or `start` is reported in `observe` and `hooks`; elsewhere it fails the operation. */
  readonly stage: (typeof STAGES)[number];
  readonly enabled?: PerOperation<boolean, never> | undefined;
  readonly onError?: ErrorListener | undefined;
  /** Default `'fields'`. */
  readonly tracks?: (typeof TRACKING)[number];
  /** Set if it may fail a field that would have succeeded without it. */
  readonly failsFields?: boolean;
  /** Set if it may bound list items, through a deadline or a quota. A quota needs no tracking. */
  readonly boundsLists?: boolean;
  /** Set if its handlers must run also where a queue has lost the async context. */
  readonly isMandatory?: boolean;
  /** Set if its observers may have `plainField`, which an executor that compiles must know early. */
  readonly watchesPlainFields?: boolean;
  /** Set to be started also for a request that fails to parse or validate. */
  readonly observesInvalid?: boolean;
  /** Runs operations in the place of graphql-js or Yoga. */
  readonly executor?: Executor;
  /** Around each operation that `executor` is given. */
  readonly standIn?: (operation: StandIn) => unknown;
  /** Called when an operation goes to an executor that ours cannot stand in for. */
  executorIsForeign?(): void;
  /** Called once for each schema, before `field`. A throw stops the server. */
  schema?(schema: GraphQLSchema): void;
  /** Called once for each field of an object type. */
  field?(site: FieldSite, schema: GraphQLSchema): FieldHandler | undefined;
  /** Gets a resolver's error. Returns a value in its place, or throws. */
  rescue?(error: unknown, call: FieldCall): unknown;
  /** Called for each operation and each subscription event, before `admit`. */
  start?(scope: OperationScope): Observer | undefined;
  /** Called before an operation runs. A result refuses it. It may replace `scope.args`. */
  admit?(scope: OperationScope, args: ExecutionArgs): MaybePromise<ExecutionResult | undefined>;
}

/** `next` returns a plain value or a native promise. The items of a list may still be thenables. */
export type Around = (call: FieldCall, next: (args?: FieldCall['args']) => unknown) => unknown;

export interface FieldHandler {
  /** Wraps the resolver. A field that has one is resolved row by row. */
  readonly around?: Around | undefined;
  /**
   * Our executor may call this once, with any row, in place of `around` for all the rows of a column
   * whose `info` no code of the user's sees: plain properties, and those of a `loader.field`.
   */
  readonly column?: ((call: FieldCall) => void) | undefined;
  /** Wraps the opening of a subscription's source. */
  readonly subscribe?: Around | undefined;
  /** Called once the value has arrived or failed. Must not throw. */
  readonly after?: ((call: FieldCall) => void) | undefined;
}

/** A gate that cannot decide fails the operation. An observer only steps aside. */
export function tolerate(extension: Extension, error: unknown): void {
  if (extension.stage !== 'observe' && extension.stage !== 'hooks') throw error;
  reportError(extension.onError, error);
}
