import type { MaybePromise } from '@sluice/core';
import type { ColumnType } from './column-types.ts';
import type { KeyParts } from './keys.ts';
import type { Slice } from './keyset.ts';
import type { OrderTerm } from './order.ts';
import type { Dialect } from './sql.ts';

/** What a filter is told. With `shared: true` there is no `context`. */
export interface FilterOptions<Params, Context> {
  readonly params: Params;
  readonly context: Context;
}

/** One statement to send. There is at least one key, and each fits its columns. */
export interface Batch<Db> {
  readonly db: Db;
  readonly dialect: Dialect;
  readonly keys: readonly KeyParts[];
  readonly types: Types;
  readonly filterOptions: FilterOptions<unknown, unknown>;
}

export interface Types {
  readonly key: readonly ColumnType[];
  readonly order: readonly ColumnType[];
}

/** One relation, as an ORM reads it. A key is a value, or an array if it has several columns. */
export interface Source<Db> {
  /** For the default name. */
  readonly table: string;
  readonly keyColumns: readonly string[];
  /** The columns that break ties, unless the options name others. */
  readonly primaryKey: readonly string[];
  dialect(db: Db): Dialect;
  /** Asked until it has answered once for a dialect. */
  types(db: Db, dialect: Dialect, order: readonly OrderTerm[]): MaybePromise<Types>;
  /** A key as the driver gets it, if the ORM converts values. `undefined` finds no row. */
  encodeKey?(key: unknown): unknown;
  /** The key of a row that is not marked. */
  keyOf(row: object): unknown;
  rows(batch: Batch<Db>, order: readonly OrderTerm[]): Promise<object[]>;
  counts(batch: Batch<Db>): Promise<[key: unknown, count: number][]>;
  /** Each row is marked with its key, and with the `exactValue` of each column of the order. */
  page(batch: Batch<Db>, slice: Slice): Promise<object[]>;
}

interface Mark {
  readonly key: unknown;
  readonly position: unknown[] | undefined;
}

// A constructor that returns another object makes its subclass put private fields on that one.
// oxlint-disable-next-line typescript/no-extraneous-class
class Adopting {
  constructor(row: object) {
    return row;
  }
}

// Several times faster than a hidden property or a `WeakMap`.
class Marked extends Adopting {
  readonly #mark: Mark;

  constructor(row: object, note: Mark) {
    super(row);
    this.#mark = note;
  }

  static read(row: object): Mark | undefined {
    return #mark in row ? row.#mark : undefined;
  }
}

/** Notes on a row what is none of its columns, out of anyone else's sight. A row is marked only once. */
export function mark<Row extends object>(row: Row, key: unknown, position?: unknown[]): Row {
  return new Marked(row, { key, position }) as object as Row;
}

export const markOf = Marked.read;
