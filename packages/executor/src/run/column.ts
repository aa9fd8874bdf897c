import { defaultFieldResolver, type GraphQLResolveInfo } from 'graphql';
import type { FieldPlan } from '../plan/plan.ts';
import { argumentsFactory, isObjectLike, type Arguments } from '../values/arguments.ts';
import type { Position } from '../values/position.ts';
import { Completer } from './complete.ts';
import type { Resolver } from './request.ts';
import type { Response } from './response.ts';
import { Wait } from './waits.ts';

/** Gets a property that is an object or a function, and returns the field's value. */
export type PropertyResolver = (property: object, row: number) => unknown;

/** Is told of each call that a column makes. */
export interface CallWatcher {
  /** Returns false if it has resolved the row itself. */
  before(row: number): boolean;
  /** Returns what to take for the resolver's value. */
  after(value: unknown): unknown;
}

/** Gives the value of the row at `index`, or throws. `error` is what the promise was rejected with. */
type ValueOf = (index: number, error: unknown) => unknown;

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
    this.field = field;
    this.size = objects.length;
    this.context = response.context;
    this.createArguments = argumentsFactory(field, response.info.variableValues);
    this.response = response;
    this.objects = objects;
    this.completer = new Completer(response, field);
  }

  get isRoot(): boolean {
    return this.objects[0].parent === undefined;
  }

  /** Resolves every row as graphql-js would. */
  resolve(): void {
    const resolver = this.field.definition.resolve ?? this.response.request.args.fieldResolver;
    if (resolver == null || resolver === defaultFieldResolver) this.readEach(undefined);
    else this.callEach(resolver);
  }

  callEach(resolver: Resolver, watcher?: CallWatcher): void {
    const { context, createArguments, field } = this;
    if (field.code !== undefined) return field.code.callEach(this, this.objects, resolver, watcher);
    for (let row = 0; row < this.size; row++) {
      if (!this.isLive(row) || watcher?.before(row) === false) continue;
      try {
        const value = resolver(this.source(row), createArguments(), context, this.info(row));
        this.complete(row, watcher === undefined ? value : watcher.after(value));
      } catch (error) {
        this.fail(row, error);
      }
    }
  }

  /** The default resolver, which needs `args` and `info` only for a method. */
  readEach(resolveProperty: PropertyResolver | undefined): void {
    const { code, definition } = this.field;
    if (code !== undefined) return code.readEach(this, this.objects, resolveProperty);
    const { name } = definition;
    for (let row = 0; row < this.size; row++) {
      if (this.isLive(row))
        this.completeProperty(row, read(this.source(row), name), resolveProperty);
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
    return this.response.info.build(this.field, this.objects[row].pathTo(this.field.key));
  }

  /** Takes for one row whatever a resolver may return. */
  complete(row: number, value: unknown): void {
    const { result } = this.objects[row];
    const { code, key } = this.field;
    if (code !== undefined) code.complete(this, row, result, value);
    else result[key] = this.completed(row, value);
  }

  fail(row: number, error: unknown): void {
    this.completer.fail(this.field.shape, this.objects[row], this.field.key, error);
  }

  /** One promise for many rows. `valueOf` is asked for each of them once it has settled. */
  completeLater(rows: readonly number[], promise: Promise<unknown>, valueOf: ValueOf): void {
    this.response.waits.add(new RowsWait(this, this.response, rows, valueOf), promise);
  }

  // Generated code calls this method and the next two.
  completed(row: number, value: unknown): unknown {
    const { shape, key } = this.field;
    const info = row === this.lastInfoRow ? this.lastInfo : undefined;
    return this.completer.value(shape, this.objects[row], key, value, info);
  }

  failToRead(row: number, error: unknown, resolveProperty: PropertyResolver | undefined): void {
    this.completeProperty(row, thrower(error), resolveProperty);
  }

  completeProperty(
    row: number,
    property: unknown,
    resolveProperty: PropertyResolver | undefined,
  ): void {
    try {
      let value = property;
      if (resolveProperty !== undefined && isObjectLike(property)) {
        value = resolveProperty(property, row);
      } else if (typeof property === 'function') {
        value = property.call(
          this.source(row),
          this.createArguments(),
          this.context,
          this.info(row),
        );
      }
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

function thrower(error: unknown): () => never {
  return () => {
    throw error;
  };
}

class RowsWait extends Wait {
  private readonly column: Column;
  private readonly response: Response;
  private readonly rows: readonly number[];
  private readonly valueAt: ValueOf;
  /** The rows before this one are no longer needed. */
  private first = 0;

  constructor(column: Column, response: Response, rows: readonly number[], valueAt: ValueOf) {
    super();
    this.column = column;
    this.response = response;
    this.rows = rows;
    this.valueAt = valueAt;
  }

  override get lists(): number {
    return this.column.field.shape.kind === 'list' ? this.rows.length : 0;
  }

  isNeeded(): boolean {
    const { column, rows } = this;
    while (this.first < rows.length && !column.isLive(rows[this.first])) this.first++;
    return this.first < rows.length;
  }

  resume(): void {
    const { column, rows, valueAt } = this;
    const rejection = this.failed ? this.outcome : undefined;
    for (let index = 0; index < rows.length; index++) {
      const row = rows[index];
      try {
        const value = valueAt(index, rejection);
        if (column.isLive(row)) column.complete(row, value);
        else this.response.discard(value);
      } catch (error) {
        column.fail(row, error);
      }
    }
  }
}
