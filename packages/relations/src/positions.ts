import { fits, type ColumnType } from './column-types.ts';
import type { Builder, Dialect } from './sql.ts';

/**
 * What to select for a row's position in one column. It is mostly the database's own text, because
 * drivers round microseconds and large integers. The result must not go through the column's decoder.
 */
export function exactValue<Sql>(
  b: Builder<Sql>,
  dialect: Dialect,
  type: ColumnType,
  column: Sql,
): Sql {
  if (dialect === 'postgres') return b.sql`cast(${column} as text)`;
  if (dialect === 'sqlite') {
    // A column may hold any type, so a letter says which the text stands for.
    return b.sql`case typeof(${column}) when 'integer' then 'i' || ${column} when 'text' then 't' || ${column} when 'blob' then 'b' || hex(${column}) else ${column} end`;
  }
  if (type.kind === 'bytes') return b.sql`hex(${column})`;
  // An enum sorts by its number, and a float prints fewer digits than it has.
  if (type.kind === 'enum' || type.kind === 'float') return b.sql`(${column} + 0e0)`;
  return b.sql`cast(${column} as char)`;
}

/** The parameter for an exact integer or for what `exactValue` gave, and `undefined` for anything else. */
export function boundValue(dialect: Dialect, type: ColumnType, value: unknown): unknown {
  if (value === null) return null;
  if (type.kind === 'integer' && (Number.isSafeInteger(value) || typeof value === 'bigint'))
    return fits(dialect, type, value) ? value : undefined;
  const isNumeric = dialect === 'mysql' && (type.kind === 'enum' || type.kind === 'float');
  if (typeof value === 'number') {
    return (isNumeric && Number.isFinite(value)) || (dialect === 'sqlite' && !Number.isNaN(value))
      ? value
      : undefined;
  }
  if (typeof value !== 'string' || isNumeric) return undefined;
  if (dialect === 'sqlite') return fromSqlite(value[0], value.slice(1));
  if (dialect === 'mysql' && type.kind === 'bytes') return fromHex(value);
  return fits(dialect, type, value) ? value : undefined;
}

function fromSqlite(letter: string, text: string): unknown {
  if (letter === 't') return text;
  if (letter === 'b') return fromHex(text);
  if (letter !== 'i' || !/^-?\d{1,19}$/.test(text)) return undefined;
  const integer = BigInt(text);
  return BigInt.asIntN(64, integer) === integer ? integer : undefined;
}

function fromHex(text: string): Uint8Array | undefined {
  return /^([\dA-F]{2})*$/.test(text) ? Buffer.from(text, 'hex') : undefined;
}
