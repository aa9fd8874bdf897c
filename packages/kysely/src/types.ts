import type { ConnectionLoader, Loader, Missing, Settled } from '@sluice/loaders';
import type { CommonOptions, FilterOptions, OrderBy, PageOptions } from '@sluice/relations';
import type { Expression, ExpressionBuilder, Selectable, SqlBool } from 'kysely';

type Table<DB> = keyof DB & string;
type Column<DB, T extends keyof DB> = keyof Selectable<DB[T]> & string;
type Columns<DB, T extends keyof DB> =
  Column<DB, T> | readonly [Column<DB, T>, Column<DB, T>, ...Column<DB, T>[]];

type Value<Row, Name> = NonNullable<Row[Name & keyof Row]>;
type KeyIn<Row, Names> = Names extends readonly unknown[]
  ? { readonly [At in keyof Names]: Value<Row, Names[At]> }
  : Value<Row, Names>;

/** A join table: `from` holds the key, and `to` points to the verb's column. */
type Through<DB> = {
  [T in Table<DB>]: {
    readonly table: T;
    readonly from: Columns<DB, T>;
    readonly to: Columns<DB, T>;
  };
}[Table<DB>];

type KeyOf<DB, T extends keyof DB, On, Link> = [Link] extends [
  { table: infer J extends keyof DB; from: infer From },
]
  ? KeyIn<Selectable<DB[J]>, From>
  : KeyIn<Selectable<DB[T]>, On>;

type RowOf<DB, T extends keyof DB, Chosen extends Column<DB, T>> = Pick<Selectable<DB[T]>, Chosen>;

interface CountOptions<DB, T extends keyof DB, On, Link, Params, Context> extends CommonOptions<
  NoInfer<KeyOf<DB, T, On, Link>>,
  Context
> {
  /** A filter, or `undefined` for none. Annotate its second parameter to give `params` a type. */
  where?: (
    eb: ExpressionBuilder<DB, T>,
    options: FilterOptions<Params, Context>,
  ) => Expression<SqlBool> | undefined;
  through?: Link;
}

interface RowOptions<DB, T extends keyof DB, Chosen> {
  /** Default: all. */
  columns?: readonly Chosen[];
  orderBy?: OrderBy<Column<DB, T>>;
}

type ListOptions<DB, T extends keyof DB, On, Link, Chosen, Params, Context, Filler> = CountOptions<
  DB,
  T,
  On,
  Link,
  Params,
  Context
> &
  RowOptions<DB, T, Chosen> & { missing?: Missing<NoInfer<KeyOf<DB, T, On, Link>>, Filler> };

/** Each verb takes a table, and the column that holds the key. With an array of columns, keys are arrays. */
export interface KyselyLoaders<DB, Context = unknown> {
  /** With `missing`, a key with no row fails or gets a value, and is never `null`. */
  one<
    T extends Table<DB>,
    const On extends Columns<DB, T>,
    const Link extends Through<DB> | undefined = undefined,
    Chosen extends Column<DB, T> = Column<DB, T>,
    Params = undefined,
    Filler = never,
  >(
    table: T,
    column: On,
    options: ListOptions<DB, T, On, Link, Chosen, Params, Context, Filler> & { missing: {} },
  ): Loader<KeyOf<DB, T, On, Link>, RowOf<DB, T, Chosen> | Settled<Filler>, Params>;
  /** A key's row, or `null`. Of several, it is the first by `orderBy`, though all are read. */
  one<
    T extends Table<DB>,
    const On extends Columns<DB, T>,
    const Link extends Through<DB> | undefined = undefined,
    Chosen extends Column<DB, T> = Column<DB, T>,
    Params = undefined,
  >(
    table: T,
    column: On,
    options?: ListOptions<DB, T, On, Link, Chosen, Params, Context, never>,
  ): Loader<KeyOf<DB, T, On, Link>, RowOf<DB, T, Chosen> | null, Params>;
  /** All of a key's rows. */
  many<
    T extends Table<DB>,
    const On extends Columns<DB, T>,
    const Link extends Through<DB> | undefined = undefined,
    Chosen extends Column<DB, T> = Column<DB, T>,
    Params = undefined,
    Filler = never,
  >(
    table: T,
    column: On,
    options?: ListOptions<DB, T, On, Link, Chosen, Params, Context, Filler>,
  ): Loader<KeyOf<DB, T, On, Link>, RowOf<DB, T, Chosen>[] | Settled<Filler>, Params, never>;
  /** How many rows a key has. */
  count<
    T extends Table<DB>,
    const On extends Columns<DB, T>,
    const Link extends Through<DB> | undefined = undefined,
    Params = undefined,
  >(
    table: T,
    column: On,
    options?: CountOptions<DB, T, On, Link, Params, Context>,
  ): Loader<KeyOf<DB, T, On, Link>, number, Params>;
  /** A key's rows as a Relay connection. `id` breaks ties, unless `primaryKey` names other columns. */
  connection<
    T extends Table<DB>,
    const On extends Columns<DB, T>,
    const Link extends Through<DB> | undefined = undefined,
    Chosen extends Column<DB, T> = Column<DB, T>,
    Params = undefined,
  >(
    table: T,
    column: On,
    options?: CountOptions<DB, T, On, Link, Params, Context> &
      RowOptions<DB, T, Chosen> &
      PageOptions<Column<DB, T>>,
  ): ConnectionLoader<KeyOf<DB, T, On, Link>, RowOf<DB, T, Chosen>, Params>;
}
