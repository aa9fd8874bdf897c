import { describeValue, type Rule } from '@sluice/core';
import { defineConnection, defineLoader, type Position } from '@sluice/loaders';
import { checkOptions, type Options, type Verb } from './options.ts';
import { normalizeOrder } from './order.ts';
import { Reader } from './reader.ts';
import { markOf, type Source } from './source.ts';

/** Makes a loader or a connection. `sourceOf` is called once the options are checked. */
export type DefineRelation<Db> = (
  verb: Verb,
  options: unknown,
  sourceOf: (options: Options) => Source<Db>,
) => unknown;

/** What is the same in every ORM's verbs. `owner` names the ORM's function in errors. */
export function relations<Db>(
  owner: string,
  database: unknown,
  isDatabase: (value: unknown) => value is Db,
  rules: Readonly<Record<string, Rule>> = {},
): DefineRelation<Db> {
  const isFixed = isDatabase(database);
  if (!isFixed && typeof database !== 'function') {
    throw new TypeError(
      `${owner} takes a database, or a function from the context to one, but got ${describeValue(database)}.`,
    );
  }
  const dbOf = (context: unknown): Db => {
    if (isFixed) return database;
    const db = (database as (context: unknown) => unknown)(context);
    if (isDatabase(db)) return db;
    throw new TypeError(
      `The function given to ${owner} must return a database, but returned ${describeValue(db)}.`,
    );
  };
  const uses = new Map<string, number>();
  const defaultName = (verb: Verb, { table, keyColumns }: Source<Db>): string => {
    const name = `${table}.${verb}.${keyColumns.join('.')}`;
    const use = (uses.get(name) ?? 0) + 1;
    uses.set(name, use);
    return use === 1 ? name : `${name}.${use}`;
  };

  return (verb, options = {}, sourceOf) => {
    const caller = `${owner}().${verb}`;
    checkOptions(caller, verb, options, rules);
    if (options.shared === true && !isFixed) {
      throw new TypeError(
        `${caller}: "shared: true" has no context to take the database from. Share by a function of the context, such as its tenant.`,
      );
    }
    const source = sourceOf(options);
    const {
      where: _where,
      through: _through,
      columns: _columns,
      orderBy,
      primaryKey,
      ...rest
    } = options;
    const tieBreakers =
      verb === 'connection' ? [primaryKey ?? source.primaryKey].flat() : undefined;
    if (tieBreakers?.length === 0) {
      throw new TypeError(
        `${caller}: "${source.table}" has no primary key to break ties. Name unique columns in "primaryKey".`,
      );
    }
    const reader = new Reader(source, normalizeOrder(orderBy, tieBreakers), dbOf);
    return define(verb, source, reader, { ...rest, name: rest.name ?? defaultName(verb, source) });
  };
}

function define<Db>(verb: Verb, source: Source<Db>, reader: Reader<Db>, given: object): unknown {
  // The verbs' own types say what these are.
  const options = given as { name: string };
  const keyOf = (row: object): unknown => markOf(row)?.key ?? source.keyOf(row);
  const rows = reader.rows.bind(reader);
  const counts = reader.counts.bind(reader);
  switch (verb) {
    case 'one':
      return defineLoader({ ...options, fetch: rows, key: keyOf });
    case 'many':
      return defineLoader({ ...options, fetch: rows, groupBy: keyOf });
    case 'count':
      return defineLoader({ ...options, fetch: counts, missing: () => 0 });
    default:
      return defineConnection<unknown, object>({
        ...options,
        fetch: (keys, asked) => reader.page(keys, asked, asked.page),
        groupBy: keyOf,
        cursor: (row) => markOf(row)!.position as Position,
        count: counts,
      });
  }
}
