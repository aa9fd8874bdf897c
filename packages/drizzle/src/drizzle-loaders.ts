import { relations, type Verb } from '@sluice/relations';
import { is, SQL } from 'drizzle-orm';
import { relationOf } from './relation.ts';
import type { Database } from './select.ts';
import { sourceOf } from './source.ts';
import type { DrizzleDatabase, DrizzleLoaders } from './types.ts';

const RULES = {
  where: {
    expected: 'a condition, or a function that returns one',
    test: (value: unknown) => typeof value === 'function' || is(value, SQL),
  },
};

/**
 * Loaders and connections for a Drizzle database's tables. Given a function, each batch takes its
 * database from the context. A column's type does not name its table's other columns, so rows are
 * typed from the `schema` that was given to `drizzle()`.
 */
export function drizzleLoaders<Db extends DrizzleDatabase, Context = unknown>(
  db: Db | ((context: Context) => Db),
): DrizzleLoaders<Db['_']['fullSchema'], Context> {
  const define = relations('drizzleLoaders', db, isDatabase, RULES);
  const verb = (name: Verb) => (column: unknown, options?: unknown) =>
    define(name, options, (checked) =>
      sourceOf(relationOf(`drizzleLoaders().${name}`, column, checked)),
    );
  const verbs = {
    one: verb('one'),
    many: verb('many'),
    count: verb('count'),
    connection: verb('connection'),
  };
  return verbs as DrizzleLoaders<Db['_']['fullSchema'], Context>;
}

function isDatabase(value: unknown): value is Database {
  return typeof (value as Partial<Database> | null | undefined)?.select === 'function';
}
