import { assertOption, assertOptions, is } from '@sluice/core';
import { NAMES, relations, type Options, type Source, type Verb } from '@sluice/relations';
import type { Kysely } from 'kysely';
import { dialectOf, isDb, type Db, type Row } from './builder.ts';
import { readTypes } from './catalog.ts';
import { selectPages } from './pages.ts';
import type { Relation } from './relation.ts';
import { keyIn, selectCounts, selectRows } from './rows.ts';
import type { KyselyLoaders } from './types.ts';

type Names = string | readonly string[];

const THROUGH = { table: is.name, from: NAMES, to: NAMES };

/**
 * Loaders and connections for a Kysely database's tables. Given a function, each batch takes its
 * database from the context. All those of one dialect must then give a column the same type.
 */
export function kyselyLoaders<DB, Context = unknown>(
  db: Kysely<DB> | ((context: Context) => Kysely<DB>),
): KyselyLoaders<DB, Context> {
  const define = relations('kyselyLoaders', db, isDb);
  const verb = (name: Verb) => (table: string, column: Names, options?: unknown) =>
    define(name, options, (checked) =>
      sourceOf(relationOf(`kyselyLoaders().${name}`, table, column, checked)),
    );
  return {
    one: verb('one'),
    many: verb('many'),
    count: verb('count'),
    connection: verb('connection'),
  } as KyselyLoaders<DB, Context>;
}

function relationOf(caller: string, table: string, column: Names, options: Options): Relation {
  assertOption(caller, 'table', table, is.name);
  assertOption(caller, 'column', column, NAMES);
  const on = [column].flat();
  const relation = {
    table,
    on,
    columns: options.columns,
    where: options.where as Relation['where'],
  };
  if (options.through === undefined) return { ...relation, through: undefined };
  assertOptions(`The "through" of ${caller}`, options.through, THROUGH, Object.keys(THROUGH));
  const given = options.through as { table: string; from: Names; to: Names };
  const through = { table: given.table, from: [given.from].flat(), to: [given.to].flat() };
  if (through.to.length !== on.length) {
    throw new TypeError(`${caller}: "through.to" must name a column for each that it points to.`);
  }
  return { ...relation, through };
}

function sourceOf(relation: Relation): Source<Db> {
  const { table, on, through } = relation;
  return {
    table,
    keyColumns: through ? [through.table, ...through.from] : on,
    primaryKey: ['id'],
    dialect: dialectOf,
    async types(db, dialect, terms) {
      const order = terms.map(({ column }) => column);
      if (through) {
        return {
          key: await readTypes(db, dialect, through.table, through.from),
          order: await readTypes(db, dialect, table, order),
        };
      }
      const all = await readTypes(db, dialect, table, [...on, ...order]);
      return { key: all.slice(0, on.length), order: all.slice(on.length) };
    },
    keyOf: (row) => keyIn(row as Row, on),
    rows: (batch, order) => selectRows(relation, batch, order),
    counts: (batch) => selectCounts(relation, batch),
    page: (batch, slice) => selectPages(relation, batch, slice),
  };
}
