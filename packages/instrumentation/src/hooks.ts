import type { Operation, PluginOptions, ResolverCall } from '@sluice/core';
import type { ExecutionResult, GraphQLField, GraphQLObjectType, GraphQLSchema } from 'graphql';

/** What came before execution. A time is missing for an event, or if the host skipped the phase. */
export interface OperationDetails {
  /** Whether this is one event of a subscription, not an operation. */
  readonly isEvent: boolean;
  readonly parseMs: number | undefined;
  readonly validateMs: number | undefined;
}

export interface OperationOutcome extends OperationDetails {
  /** Not yet masked. The first payload of an incremental result, and none for a whole subscription. */
  readonly result: ExecutionResult | undefined;
  /** What execution threw, if it did. Field errors are in `result`. */
  readonly error: unknown;
  /** From the start of execution, or of the event. */
  readonly durationMs: number;
}

/** One field of one object type. */
export interface SchemaField {
  readonly schema: GraphQLSchema;
  readonly type: GraphQLObjectType;
  readonly field: GraphQLField<unknown, unknown>;
  /** `Type.field` */
  readonly coordinate: string;
  /** The arguments of each use of each directive, on the field or else on an interface's field. */
  readonly directives: Readonly<Record<string, readonly Record<string, unknown>[] | undefined>>;
  /** The field's extensions, over those of its interfaces' fields. */
  readonly extensions: Readonly<Record<string, unknown>>;
}

export interface FieldOutcome {
  readonly value: unknown;
  readonly error: unknown;
  readonly durationMs: number;
  /** The part of `durationMs` that was not spent waiting for loaders. */
  readonly selfMs: number;
  readonly waitMs: number;
}

export interface FieldHooks<Context = unknown> {
  /**
   * Stands in for the resolver, which `next` calls: with other arguments if given, for this call
   * only. `next` returns the value or a promise of it. A throw fails the field.
   */
  around?(call: ResolverCall<Context>, next: (args?: Record<string, unknown>) => unknown): unknown;
  /**
   * Called once the value has arrived or failed, with the promises in a list but not the items of a
   * generator. A throw goes to `onError`.
   */
  after?(call: ResolverCall<Context>, outcome: FieldOutcome): unknown;
}

export interface BatchInfo {
  /** The loader's name. */
  readonly loader: string;
  /** The number of keys. */
  readonly size: number;
  /** The coordinates of the fields that wait for it. */
  readonly fields: readonly string[];
}

export interface BatchOutcome {
  readonly error: unknown;
  readonly durationMs: number;
}

type AfterHook<Outcome> = (outcome: Outcome) => unknown;

export interface InstrumentationOptions<Context = unknown> extends PluginOptions<Context> {
  /**
   * Called before each operation and each subscription event. Its after-hook is called exactly
   * once.
   */
  operation?: (
    operation: Operation<Context>,
    details: OperationDetails,
  ) => AfterHook<OperationOutcome> | void;
  /**
   * Asked once for each field of the schema. A field that gets no hooks pays nothing. A custom
   * `fieldResolver` still runs; a plugin that adds one by wrapping the execute function must be
   * listed after this one.
   */
  field?: (field: SchemaField) => FieldHooks<Context> | false | null | void;
  /** Called before each fetch of a loader. */
  batch?: (batch: BatchInfo, operation: Operation<Context>) => AfterHook<BatchOutcome> | void;
}
