import type { DocumentNode, GraphQLError, GraphQLSchema } from 'graphql';

export interface HarnessOptions {
  schema: GraphQLSchema;
  /**
   * The server's Envelop plugins. Falsy entries are skipped. None is added, not even `useLoaders`.
   * Yoga's HTTP hooks do not run. Leave a response cache out: it cannot tell one `source` from
   * another.
   */
  plugins?: readonly (object | false | null | undefined)[];
  /**
   * The context, or a function that makes one for each run and may be async. An instance of a class
   * is not copied, so give a function for one. A run with `context` or `headers` gets a copy, which
   * has no `#private` fields.
   */
  context?: object | ((initial: { request: Request }) => object);
  /**
   * Whether the requests of `fetch` and `node:http` count as backend calls. A function picks them by
   * label, such as `GET api.example.com/users/:id`. Default true.
   */
  httpCalls?: boolean | ((label: string) => boolean);
}

export interface RunOptions {
  /** Laid over the harness's context, key by key. */
  context?: object;
  /** Puts a `request` with these headers in the context. */
  headers?: Record<string, string>;
}

export interface ExecuteOptions extends RunOptions {
  variables?: Record<string, unknown>;
  operationName?: string;
}

export interface RunFieldOptions extends RunOptions {
  /** As a client would send them in variables, so an enum value by its name. */
  args?: Record<string, unknown>;
}

/** One call of a loader's `fetch`. */
export interface RecordedBatch {
  loader: string;
  /** How many keys. */
  size: number;
  /** Each `Type.field` that waited for it. */
  fields: string[];
}

/** One backend call: an HTTP request, a client span, or what `tagPg` or `recordCall` reported. */
export interface RecordedCall {
  label: string;
  /** The `Type.field` that made it outside a batch. */
  field?: string;
  /** The loader whose `fetch` made it. */
  loader?: string;
}

/** A field that goes to a backend for each item. */
export interface Offence {
  /** `Type.field`, or `(no resolver)` for the calls of getters, `resolveType` and `isTypeOf`. */
  field: string;
  /** How many backend calls and split batches it caused. */
  count: number;
  /** The labels of the calls that it made outside a batch. */
  labels: string[];
  /** The loaders whose batches it split. */
  loaders: string[];
}

export interface HarnessResult<Data = Record<string, unknown>> {
  data?: Data | null;
  errors?: readonly GraphQLError[];
  extensions?: Record<string, unknown>;
  /** In the order that they started. */
  batches: RecordedBatch[];
  calls: RecordedCall[];
  /** The worst first. */
  offences: Offence[];
}

export interface BoundObject {
  /** As `Harness.runField`, given the field's name alone. */
  runField<Value = unknown>(name: string, options?: RunFieldOptions): Promise<Value>;
}

export interface Harness {
  /**
   * Runs a query or a mutation. Errors, those of syntax and validation too, are in the result, and
   * so are deferred parts.
   */
  execute<Data = Record<string, unknown>>(
    query: string | DocumentNode,
    options?: ExecuteOptions,
  ): Promise<HarnessResult<Data>>;
  /**
   * Resolves `Type.field` on `source`. Gives the value before it is serialised, or rejects with its
   * error. No resolver below it runs, its path starts at the field, and `lookahead` sees only
   * `__typename`. For a subscription's field, pass an event as the source.
   */
  runField<Value = unknown>(
    coordinate: string,
    source?: unknown,
    options?: RunFieldOptions,
  ): Promise<Value>;
  /** Fixes the type, the object and the context for several calls of `runField`. */
  on(type: string, source: unknown, options?: RunOptions): BoundObject;
  /** The offences of an operation. Rejects if it has errors, as a field that failed may hide one. */
  findNPlusOne(query: string | DocumentNode, options?: ExecuteOptions): Promise<Offence[]>;
}
