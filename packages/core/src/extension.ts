import type {
  ExecutionArgs,
  ExecutionResult,
  GraphQLError,
  GraphQLResolveInfo,
  GraphQLSchema,
} from 'graphql';
import type { Batch } from './batch.ts';
import type { ErrorListener } from './errors.ts';
import type { FieldCall, Path } from './field-call.ts';
import type { Frame } from './frame.ts';
import type { MaybePromise } from '@sluice/executor';
import type { PerOperation } from './options.ts';
import type { Scope } from './scope.ts';
import type { FieldSite } from './site.ts';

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

export type Stage = (typeof STAGES)[number];

/** What a plugin asks of the core. `createPlugin` turns it into an Envelop plugin. */
export interface Extension {
  /** A throw from `enabled` or `start` is reported in `observe` and `hooks`; elsewhere it fails the operation. */
  readonly stage: Stage;
  readonly enabled?: PerOperation<boolean, never> | undefined;
  readonly onError?: ErrorListener | undefined;
  /** Set by an extension that only admits operations, so that async context tracking stays off. */
  readonly gateOnly?: boolean;
  /** Set if it needs that tracking only when its observer listens to fields. */
  readonly tracksOnDemand?: boolean;
  /** Set if its observers may have `plainField`, which an executor that compiles must know early. */
  readonly watchesPlainFields?: boolean;
  /** Set to be started also for a request that fails to parse or validate. */
  readonly observesInvalid?: boolean;
  /** Called once for each schema, before `field`. A throw stops the server. */
  schema?(schema: GraphQLSchema): void;
  /** Called once for each field of an object type. */
  field?(site: FieldSite, schema: GraphQLSchema): FieldHandler | undefined;
  /** Gets a resolver's error. Returns a value in its place, or throws. */
  rescue?(error: unknown, call: FieldCall): unknown;
  /** Called for each operation and each subscription event, before `admit`. */
  start?(scope: Scope): Observer | undefined;
  /** Called before an operation runs. A result refuses it. It may replace `scope.run.args`. */
  admit?(scope: Scope, args: ExecutionArgs): MaybePromise<ExecutionResult | undefined>;
}

/** `next` returns a plain value or a native promise. The items of a list may still be thenables. */
export type Around = (call: FieldCall, next: (args?: FieldCall['args']) => unknown) => unknown;

export interface FieldHandler {
  /** Wraps the resolver. A field that has one is never loaded ahead. */
  readonly around?: Around | undefined;
  /** Wraps the opening of a subscription's source. */
  readonly subscribe?: Around | undefined;
  /** Called once the value has arrived or failed. Must not throw. */
  readonly after?: ((call: FieldCall) => void) | undefined;
}

export interface Outcome {
  /** The result, or the first payload of an incremental one. None for a whole subscription. */
  readonly result: ExecutionResult | undefined;
  /** What execution threw. */
  readonly error: unknown;
  /** The errors of every payload, not yet masked. */
  readonly errors: readonly GraphQLError[];
}

/**
 * Listens to one scope. A throw goes to the extension's `onError`, except from the `within…`
 * wrappers, which must call `next` once and not throw. Field and batch events can follow `end`.
 */
export interface Observer {
  /** Wraps the gates and the executor. Not called for a subscription event. */
  withinOperation?<Result>(next: () => Result): Result;
  /** A subscription's source has opened. */
  opened?(): void;
  /** A resolver, a model's method, or a property that holds a promise or an error. */
  fieldStart?(call: FieldCall): void;
  /** Not called for a value that was loaded ahead. */
  withinField?(call: FieldCall, next: () => unknown): unknown;
  fieldEnd?(call: FieldCall): void;
  /** A property that was simply read. Listening makes every leaf of the operation slower. */
  plainField?(site: FieldSite, info: GraphQLResolveInfo, startedAt: number, endedAt: number): void;
  batchStart?(batch: Batch): void;
  withinBatch?(batch: Batch, next: () => unknown): unknown;
  batchEnd?(batch: Batch): void;
  backendCall?(label: string, frame: Frame): void;
  /** Called exactly once, in reverse order of `start`. */
  end?(outcome: Outcome): void;
}

/** What was loaded ahead for one call of a field. Valid until the next `claim`. */
export interface Preloaded {
  /** Whether `value` can go to the executor as it is. Otherwise `handOver` stands in for the resolver. */
  readonly ready: boolean;
  readonly value: unknown;
  readonly requestedAt: number;
  readonly arrivedAt: number;
  handOver(call: FieldCall): unknown;
}

/** The core's view of the loaders. */
export interface Loading {
  /** What a fetch gets as its context. */
  readonly context: unknown;
  /** Whether `force` can ever return a promise. */
  readonly hasLazyClasses: boolean;
  /** The promised value of an instance of a registered lazy class. */
  force(value: object): Promise<unknown> | undefined;
  isLazy(value: object): boolean;
  /** The call has returned and is not finished. `ended` will follow. */
  suspended(call: FieldCall): void;
  ended(call: FieldCall): void;
  dropCaches(): void;
  /** Whether `loadAhead` could hold this field's value. */
  looksBelow(site: FieldSite, info: GraphQLResolveInfo): boolean;
  /** Returns `value`, which is `depth` lists deep, or a promise of it once what is below is loaded. */
  loadAhead(site: FieldSite, info: GraphQLResolveInfo, value: unknown, depth: number): unknown;
  claim(site: FieldSite, source: unknown, info: GraphQLResolveInfo): Preloaded | undefined;
  /** The deadline has passed: hand over whatever is held. */
  release(): void;
}

/** The core's view of the timeout. */
export interface Deadline {
  /** Reads the clock, as a blocking resolver starves timers. */
  hasPassed(): boolean;
  /** The error for a call that may not start. */
  errorFor(call: FieldCall): Error;
  /** Settles as `promise` does, or rejects at the deadline. `path` is that of a list item. */
  race<Value>(promise: Promise<Value>, call: FieldCall, path?: Path): Promise<Value>;
  /** The host has asked for another payload. */
  awaited(): void;
  /** Tidies a payload before anyone sees it. */
  amend(payload: ExecutionResult): ExecutionResult;
}
