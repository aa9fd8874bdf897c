import { fits, type ColumnType } from './column-types.ts';
import type { Dialect } from './sql.ts';

/** A value for each column of a key. */
export type KeyParts = readonly unknown[];

const MAX_PARAMETERS = { postgres: 65_535, mysql: 65_535, sqlite: 32_766 };
// What is left for the parameters of a filter.
const RESERVE = 2_000;
// SQLite refuses a longer union.
const MAX_UNION = 500;

/** The keys that can have a row. Any other would fail the statement, or in MySQL match another's row. */
export function usableKeys(
  dialect: Dialect,
  types: readonly ColumnType[],
  keys: readonly unknown[],
): KeyParts[] {
  const usable: KeyParts[] = [];
  for (const key of keys) {
    const parts: unknown = types.length === 1 ? [key] : key;
    if (!Array.isArray(parts) || parts.length !== types.length) continue;
    if (!types.every((type, at) => fits(dialect, type, parts[at]))) continue;
    usable.push(
      dialect === 'postgres' ? parts : parts.map((part, at) => bound(dialect, types[at], part)),
    );
  }
  return usable;
}

function bound(dialect: Dialect, { kind }: ColumnType, part: unknown): unknown {
  // Drivers know a Buffer as bytes, but not all of them any Uint8Array.
  if (part instanceof Uint8Array) return Buffer.from(part);
  // Beside a number, MySQL reads a column of text as numbers, so 0 would match nearly every row.
  if (dialect === 'mysql') return kind === 'other' ? String(part) : part;
  // SQLite's drivers bind a number as a float, which a column of text reads as "1.0".
  if (Number.isSafeInteger(part)) return BigInt(part as number);
  return typeof part === 'bigint' && BigInt.asIntN(64, part) !== part ? String(part) : part;
}

/** How many keys one statement can hold. In a union, each key has a select of its own. */
export function keysPerStatement(
  dialect: Dialect,
  parametersPerKey: number,
  isUnion = false,
): number {
  const most = Math.max(1, Math.floor((MAX_PARAMETERS[dialect] - RESERVE) / parametersPerKey));
  return isUnion ? Math.min(most, MAX_UNION) : most;
}

/** One statement, unless the keys are more than `size`. None if there are no keys. */
export async function inChunks<Row>(
  keys: readonly KeyParts[],
  size: number,
  run: (keys: readonly KeyParts[]) => Promise<Row[]>,
): Promise<Row[]> {
  let rows: Row[] = [];
  for (let at = 0; at < keys.length; at += size) {
    const found = await run(keys.slice(at, at + size));
    rows = at === 0 ? found : rows.concat(found);
  }
  return rows;
}
