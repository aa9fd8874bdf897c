import type { Dialect } from './sql.ts';

/** As much of a column's type as says which values the database would refuse or misread. */
export type ColumnType =
  | { readonly kind: 'integer'; readonly min: bigint; readonly max: bigint }
  | { readonly kind: 'enum'; readonly labels: readonly string[] }
  | { readonly kind: 'uuid' | 'decimal' | 'float' | 'boolean' | 'date' | 'bytes' | 'other' };

const POSTGRES_BITS: Readonly<Record<string, bigint>> = {
  smallint: 15n,
  smallserial: 15n,
  integer: 31n,
  serial: 31n,
};

const KINDS = [
  ['uuid', /^uuid$/],
  ['decimal', /^(numeric|decimal)\b/],
  ['float', /^(real|float|double)\b/],
  ['boolean', /^boolean$/],
  ['date', /^(date|datetime|timestamp|timestamptz)\b/],
  ['bytes', /^(bytea|(var)?binary|(tiny|medium|long)?blob)\b/],
] as const;

/** Reads a type's name in SQL, such as `bigint unsigned`. `labels` are those of an enum. */
export function columnType(
  dialect: Dialect,
  name: string,
  labels?: readonly string[] | null,
): ColumnType {
  const type = name.toLowerCase();
  // SQLite compares any value with any column.
  if (dialect === 'sqlite' || type.endsWith(']')) return { kind: 'other' };
  if (labels?.length) return { kind: 'enum', labels };
  if (/^(tiny|small|medium|big)?(int|integer|serial)\b/.test(type)) {
    // MySQL takes a number that is out of the column's range, and finds nothing.
    const bits = dialect === 'postgres' ? (POSTGRES_BITS[type] ?? 63n) : 64n;
    return { kind: 'integer', min: -(2n ** bits), max: 2n ** bits - 1n };
  }
  if (dialect === 'mysql' && type === 'boolean') return { kind: 'other' };
  return { kind: KINDS.find(([, pattern]) => pattern.test(type))?.[0] ?? 'other' };
}

const INTEGER = /^(0|-?[1-9]\d{0,19})$/;
const NUMBER = /^(-?\d{1,400}(\.\d{1,400})?(e[+-]?\d{1,3})?|NaN|-?Infinity)$/;
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
const DATE =
  /^(\d{4,5})-(\d\d)-(\d\d)([ T]([01]\d|2[0-3])(:[0-5]\d){2}(\.\d{1,9})?(Z|[+-](0\d|1[0-5])(:[0-5]\d){0,2})?)?( BC)?$/;

/** Whether the database can compare the value with such a column, and takes it for what it is. */
export function fits(dialect: Dialect, type: ColumnType, value: unknown): boolean {
  if (typeof value === 'object') {
    if (value instanceof Uint8Array) return type.kind === 'bytes' || dialect === 'sqlite';
    return value instanceof Date && type.kind === 'date' && isDate(value.toJSON() ?? '');
  }
  if (typeof value === 'boolean') return type.kind === 'boolean';
  if (typeof value !== 'string' && typeof value !== 'number' && typeof value !== 'bigint')
    return false;
  if (typeof value === 'number' && !Number.isFinite(value))
    return type.kind === 'float' && dialect === 'postgres';
  if (type.kind === 'integer' && Number.isInteger(value) && Math.abs(value as number) < 2 ** 15)
    return true;
  const text = String(value);
  switch (type.kind) {
    case 'integer':
      return INTEGER.test(text) && BigInt(text) >= type.min && BigInt(text) <= type.max;
    case 'enum':
      return type.labels.includes(text);
    case 'uuid':
      return UUID.test(text);
    case 'decimal':
    case 'float':
      return NUMBER.test(text);
    case 'boolean':
      return text === 'true' || text === 'false';
    case 'date':
      return dialect === 'mysql' ? DATE.test(text) : /^-?infinity$/.test(text) || isDate(text);
    case 'bytes':
      return dialect === 'mysql' || /^\\x([\da-f]{2})*$/.test(text);
    default:
      return dialect !== 'postgres' || !text.includes('\0');
  }
}

function isDate(text: string): boolean {
  const [year, month, day] = DATE.exec(text)?.slice(1, 4).map(Number) ?? [0, 0, 0];
  const date = new Date(0);
  date.setUTCFullYear(text.endsWith('BC') ? 1 - year : year, month - 1, day);
  return year > 0 && date.getUTCMonth() === month - 1;
}
