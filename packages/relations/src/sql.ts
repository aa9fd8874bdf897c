export type Dialect = 'postgres' | 'mysql' | 'sqlite';

/** What an ORM's builder must do, where `Sql` is its type for a piece of a statement. */
export interface Builder<Sql> {
  /** The ORM's template tag. It is given only pieces, never a value. */
  sql(text: TemplateStringsArray, ...pieces: Sql[]): Sql;
  /** One bound parameter, even for an array. It must reach the driver as it is. */
  value(value: unknown): Sql;
  join(pieces: readonly Sql[], separator: Sql): Sql;
}

export function list<Sql>(b: Builder<Sql>, pieces: readonly Sql[]): Sql {
  return b.join(pieces, b.sql`, `);
}

export function allOf<Sql>(b: Builder<Sql>, conditions: readonly Sql[]): Sql {
  return conditions.length === 0 ? b.sql`1 = 1` : b.sql`(${b.join(conditions, b.sql` and `)})`;
}

export function anyOf<Sql>(b: Builder<Sql>, conditions: readonly Sql[]): Sql {
  return conditions.length === 0 ? b.sql`1 = 0` : b.sql`(${b.join(conditions, b.sql` or `)})`;
}

/** That the columns hold one of the keys. Each key has a value for each column. */
export function amongKeys<Sql>(
  b: Builder<Sql>,
  dialect: Dialect,
  columns: readonly Sql[],
  keys: readonly (readonly unknown[])[],
): Sql {
  if (columns.length === 1) {
    const values = keys.map((key) => key[0]);
    if (dialect === 'postgres') return b.sql`${columns[0]} = any(${b.value(values)})`;
    return b.sql`${columns[0]} in (${list(
      b,
      values.map((value) => b.value(value)),
    )})`;
  }
  const tuples = list(
    b,
    keys.map(
      (key) =>
        b.sql`(${list(
          b,
          key.map((part) => b.value(part)),
        )})`,
    ),
  );
  // SQLite uses an index for a list of rows only if it comes from a select.
  return dialect === 'sqlite'
    ? b.sql`(${list(b, columns)}) in (select * from (values ${tuples}))`
    : b.sql`(${list(b, columns)}) in (${tuples})`;
}
