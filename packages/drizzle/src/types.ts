import type { ConnectionLoader, Loader, Missing, Settled } from '@sluice/loaders';
import type { CommonOptions, FilterOptions, OrderBy, PageOptions } from '@sluice/relations';

// Drizzle's classes are described by shape, since those of two installed copies are different types.
type Column = { readonly _: { readonly brand: 'Column'; readonly data: unknown } };
type Table = { readonly _: { readonly columns: object }; readonly $inferSelect: unknown };
type SQL = { readonly _: { readonly brand: 'SQL' } };

/** A database or a transaction, of any driver. */
export interface DrizzleDatabase {
  readonly _: { readonly fullSchema: unknown };
  select(): unknown;
}

type Columns = Column | readonly [Column, Column, ...Column[]];
type First<On> = On extends readonly [infer Head, ...unknown[]] ? Head : On;

type RowsWith<Candidate, Own> = Candidate extends Table
  ? Own extends Candidate['_']['columns'][keyof Candidate['_']['columns']]
    ? Candidate['$inferSelect']
    : never
  : never;
type OrUntyped<Row> = [Row] extends [never] ? Record<string, unknown> : Row;

/** A row of the schema's table that has the column. */
type FullRow<Schema, On> = OrUntyped<RowsWith<Schema[keyof Schema], First<On>>>;
type Name<Schema, On> = keyof FullRow<Schema, On> & string;
type RowOf<Schema, On, Chosen> = Pick<FullRow<Schema, On>, Chosen & Name<Schema, On>>;

type Value<Own> = Own extends Column ? Own['_']['data'] : never;
type KeyIn<On> = On extends readonly unknown[]
  ? { readonly [At in keyof On]: Value<On[At]> }
  : Value<On>;
type KeyOf<On, Link> = KeyIn<[Link] extends [Through] ? Link['from'] : On>;

/** A join table's columns: `from` holds the key, and `to` points to the verb's column. */
interface Through {
  readonly from: Columns;
  readonly to: Columns;
}

interface CountOptions<On, Link, Params, Context> extends CommonOptions<
  NoInfer<KeyOf<On, Link>>,
  Context
> {
  /** A filter, or a function that gives one or `undefined`. Annotate its parameter to give `params` a type. */
  where?: SQL | ((options: FilterOptions<Params, Context>) => SQL | undefined) | undefined;
  through?: Link;
}

interface RowOptions<Schema, On, Link, Chosen, Params, Context> extends CountOptions<
  On,
  Link,
  Params,
  Context
> {
  /** Default: all. */
  columns?: readonly Chosen[];
  orderBy?: NoInfer<OrderBy<Name<Schema, On>>>;
}

interface Fallback<On, Link, Filler> {
  missing: Missing<NoInfer<KeyOf<On, Link>>, Filler>;
}

/** Each verb takes the column that holds the key. With an array of columns, keys are arrays. */
export interface DrizzleLoaders<Schema, Context = unknown> {
  /** With `missing`, a key with no row fails or gets a value, and is never `null`. */
  one<
    const On extends Columns,
    const Link extends Through | undefined = undefined,
    Chosen extends Name<Schema, On> = Name<Schema, On>,
    Params = undefined,
    Filler = never,
  >(
    column: On,
    options: RowOptions<Schema, On, Link, Chosen, Params, Context> & Fallback<On, Link, Filler>,
  ): Loader<KeyOf<On, Link>, RowOf<Schema, On, Chosen> | Settled<Filler>, Params>;
  /** A key's row, or `null`. Of several, it is the first by `orderBy`, though all are read. */
  one<
    const On extends Columns,
    const Link extends Through | undefined = undefined,
    Chosen extends Name<Schema, On> = Name<Schema, On>,
    Params = undefined,
  >(
    column: On,
    options?: RowOptions<Schema, On, Link, Chosen, Params, Context>,
  ): Loader<KeyOf<On, Link>, RowOf<Schema, On, Chosen> | null, Params>;
  /** All of a key's rows. */
  many<
    const On extends Columns,
    const Link extends Through | undefined = undefined,
    Chosen extends Name<Schema, On> = Name<Schema, On>,
    Params = undefined,
    Filler = never,
  >(
    column: On,
    options?: RowOptions<Schema, On, Link, Chosen, Params, Context> &
      Partial<Fallback<On, Link, Filler>>,
  ): Loader<KeyOf<On, Link>, RowOf<Schema, On, Chosen>[] | Settled<Filler>, Params, never>;
  /** How many rows a key has. */
  count<
    const On extends Columns,
    const Link extends Through | undefined = undefined,
    Params = undefined,
  >(
    column: On,
    options?: CountOptions<On, Link, Params, Context>,
  ): Loader<KeyOf<On, Link>, number, Params>;
  /** A key's rows as a Relay connection. The primary key breaks ties, unless `primaryKey` names other columns. */
  connection<
    const On extends Columns,
    const Link extends Through | undefined = undefined,
    Chosen extends Name<Schema, On> = Name<Schema, On>,
    Params = undefined,
  >(
    column: On,
    options?: RowOptions<Schema, On, Link, Chosen, Params, Context> &
      NoInfer<PageOptions<Name<Schema, On>>>,
  ): ConnectionLoader<KeyOf<On, Link>, RowOf<Schema, On, Chosen>, Params>;
}
