import { defaultFieldResolver, type GraphQLResolveInfo } from 'graphql';
import { resolverFacts, trace } from '../host/diagnostics.ts';
import type { FieldPlan } from '../plan/plan.ts';
import { argumentsFactory, isObjectLike, type Arguments } from '../values/arguments.ts';
import type { Position } from '../values/position.ts';
import { Completer } from './complete.ts';
import type { Resolver } from './request.ts';
import type { Response } from './response.ts';
import { RowsWait, type LaterRows } from './rows-wait.ts';
import type { Watcher } from './seam.ts';

/** Gets a property that is an object or a function. Returns true if it has resolved the row itself. */
export type TakeProperty = (property: object, row: number) => boolean;

/** Around each call that `callEach` makes. */
export interface RowHooks {
  /** Returns false to stop before this row. */
  before(row: number): boolean;
  /** Returns false if it has completed the row itself. */
  after(value: unknown): boolean;
}

/** One field for all the objects that reached it together. Each object is a row. */
export class Column {
  readonly field: FieldPlan;
  readonly size: number;
  readonly context: unknown;
  /** Makes the `args` of one call. */
  readonly createArguments: () => Arguments;
  private readonly response: Response;
  private readonly objects: readonly Position[];
  private readonly completer: Completer;
  private lastInfo: GraphQLResolveInfo | undefined = undefined;
  private lastInfoRow = -1;

  /** Throws if the field's arguments are invalid. */
  constructor(response: Response, field: FieldPlan, objects: readonly Position[]) {
    const { info, request } = response;
    this.field = field;
    this.size = objects.length;
    this.context = response.context;
    this.createArguments = argumentsFactory(
      field,
      info.variableValues,
      request.args.hideSuggestions,
    );
    this.response = response;
    this.objects = objects;
    this.completer = new Completer(response, field);
  }

  get isRoot(): boolean {
    return this.objects[0].parent === undefined && this.objects[0].path === undefined;
  }

  /** Resolves every row as graphql-js would. `own` is the field's resolver. */
  resolve(own: Resolver | undefined): void {
    const resolver = own ?? this.response.request.args.fieldResolver;
    if (this.isTraced) this.callEach(this.traced(resolver ?? defaultFieldResolver, own));
    else if (resolver == null || resolver === defaultFieldResolver) this.readEach(undefined);
    else this.callEach(resolver);
  }

  /** Whether an APM tool is to hear of each row, through the resolver that `traced` gives. */
  get isTraced(): boolean {
    return this.response.request.resolverTracing !== undefined;
  }

  traced(resolver: Resolver, own: Resolver | undefined): Resolver {
    const tracing = this.response.request.resolverTracing!;
    return (source, args, context, info) =>
      trace(tracing, resolverFacts(args, info, own == null), () =>
        resolver(source, args, context, info),
      );
  }

  /** Returns the row before which it stopped. */
  callEach(resolver: Resolver, hooks?: RowHooks): number {
    const { context, createArguments, field } = this;
    if (field.code !== undefined) return field.code.callEach(this, this.objects, resolver, hooks);
    for (let row = 0; row < this.size; row++) {
      if (!this.isLive(row)) continue;
      if (hooks?.before(row) === false) return row;
      try {
        const value = resolver(this.source(row), createArguments(), context, this.info(row));
        if (hooks?.after(value) !== false) this.complete(row, value);
      } catch (error) {
        this.fail(row, error);
      }
    }
    return this.size;
  }

  /** The default resolver, which needs `args` and `info` only for a method. */
  readEach(take: TakeProperty | undefined): void {
    const { code, definition } = this.field;
    if (code !== undefined) return code.readEach(this, this.objects, take);
    const { name } = definition;
    for (let row = 0; row < this.size; row++) {
      if (this.isLive(row)) this.completeProperty(row, read(this.source(row), name), take);
    }
  }

  /** False once a null has taken the row's place. Its resolver must not start then. */
  isLive(row: number): boolean {
    return this.response.isLive(this.objects[row]);
  }

  source(row: number): unknown {
    return this.objects[row].source;
  }

  info(row: number): GraphQLResolveInfo {
    if (row !== this.lastInfoRow) {
      this.lastInfo = this.newInfo(row);
      this.lastInfoRow = row;
    }
    return this.lastInfo!;
  }

  /** Enough for a leaf, whose path leads nowhere. As it is not kept, V8 can omit one that goes unread. */
  newInfo(row: number): GraphQLResolveInfo {
    return this.completer.infoFor(this.objects[row].pathTo(this.field.key));
  }

  /** Takes for one row whatever a resolver may return. */
  complete(row: number, value: unknown): void {
    const { result } = this.objects[row];
    const { code, key } = this.field;
    if (code !== undefined) code.complete(this, row, result, value);
    else result[key] = this.completed(row, value);
  }

  /** The same for a value that may be, or hold, something to wait for. */
  completeWatched(row: number, value: unknown, watcher: Watcher): void {
    this.completer.watcher = watcher;
    this.complete(row, value);
    this.completer.watcher = undefined;
    watcher.completed();
  }

  /** Gives rows their values once `promise`, which never fails, is fulfilled. */
  completeLater(later: LaterRows, promise: Promise<unknown>): void {
    this.response.waits.add(new RowsWait(this, this.objects, later), promise);
  }

  fail(row: number, error: unknown): void {
    this.completer.fail(this.field.shape, this.objects[row], this.field.key, error);
  }

  /** Fails a row for the deadline. It costs next to nothing once the errors are only counted. */
  timeOut(row: number, hasStarted: boolean): Error {
    const { shape, key, definition } = this.field;
    if (!hasStarted) this.response.discarder.addField(this.source(row), definition.name);
    return this.completer.timeOut(shape, this.objects[row], key, hasStarted);
  }

  /** Handles the promises in a value that will never be completed. */
  discard(value: unknown): void {
    this.response.discard(value);
  }

  // Generated code calls this method and the next two.
  completed(row: number, value: unknown): unknown {
    const { shape, key } = this.field;
    const info = row === this.lastInfoRow ? this.lastInfo : undefined;
    return this.completer.value(shape, this.objects[row], key, value, info);
  }

  failToRead(row: number, error: unknown, take: TakeProperty | undefined): void {
    this.completeProperty(row, thrower(error), take);
  }

  completeProperty(row: number, property: unknown, take: TakeProperty | undefined): void {
    try {
      if (take !== undefined && isObjectLike(property) && take(property, row)) return;
      const value: unknown =
        typeof property === 'function'
          ? property.call(this.source(row), this.createArguments(), this.context, this.info(row))
          : property;
      this.complete(row, value);
    } catch (error) {
      this.fail(row, error);
    }
  }
}

/** A getter that throws is given back as a method that throws, so that it is read only once. */
export function read(source: unknown, name: string): unknown {
  try {
    return isObjectLike(source) ? (source as Record<string, unknown>)[name] : undefined;
  } catch (error) {
    return thrower(error);
  }
}

export function thrower(error: unknown): () => never {
  return () => {
    throw error;
  };
}
