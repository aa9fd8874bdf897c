import { FailedKey, type KeyId } from '@sluice/loaders';
import { copy, getOwn, type Data } from './json/values.ts';
import { endsRetries } from './sending/error-causes.ts';
import { errorOf, pathOf, type Reply, type ReplyError } from './sending/reply.ts';
import { retryInGroups, type Ask } from './sending/retry-in-groups.ts';

/** A query that takes a list of keys, and how to read its reply. */
interface RowSource {
  ask(keys: readonly unknown[]): Promise<Reply>;
  readonly variable: string;
  rowsOf(data: Data): unknown[];
  keyOf(row: unknown): unknown;
  idOf(key: unknown): KeyId;
  /** Whether a key may have several rows. */
  readonly groups: boolean;
}

/** The rows of the keys, and a `FailedKey` for each that would have got an error alone. */
export async function fetchRows(keys: readonly unknown[], source: RowSource): Promise<unknown[]> {
  const reply = await source.ask(keys);
  if (reply.errors.length === 0) return source.rowsOf(copy(reply.data!));
  // Thrown from here, an error of the whole query fails the batch, and is not cached.
  const first = matchToKeys(reply, source);
  const found: unknown[][] = [];
  const fail = (key: unknown, error: Error): void => void found.push([new FailedKey(key, error)]);

  const ask: Ask<unknown> = async (group, round) => {
    const { byKey, strays, rebuilt } =
      round === 0 ? first : matchToKeys(await source.ask(group), source);
    const rowProvesNothing = source.groups || rebuilt;
    const inDoubt: unknown[] = [];
    for (const key of group) {
      const { rows = [], error = undefined } = byKey.get(source.idOf(key)) ?? {};
      if (error) fail(key, errorOf(error));
      else if (strays.length > 0 && (rowProvesNothing || rows.length === 0)) inDoubt.push(key);
      else found.push(rows);
    }
    const refusal = strays.find((error) => endsRetries(error, round));
    if (!refusal && group.length > 1) return { bystanders: [], suspects: inDoubt };
    for (const key of inDoubt) fail(key, errorOf(refusal ?? strays[0]));
    return undefined;
  };

  await retryInGroups(keys, ask, fail);
  return found.flat();
}

/** Whether an error lies in one item of a list, be it a row or a key, and not in the whole query. */
function liesInAnItem(error: ReplyError, variable: string): boolean {
  const path = pathOf(error);
  if (path !== undefined) return path.some((segment) => typeof segment === 'number');
  return error.message.match(/^Variable "?\$(\w+).*invalid value/)?.[1] === variable;
}

interface Outcome {
  readonly rows: unknown[];
  error?: ReplyError;
}

/**
 * Ties rows and errors to keys. A stray error is that of some key, but took the row that would say
 * which. An error that is of no key in particular is thrown.
 */
function matchToKeys(reply: Reply, source: RowSource) {
  const data = copy(reply.data);
  const byKey = new Map<KeyId, Outcome>();
  const byRow = new Map<unknown, Outcome>();
  for (const row of rowsLeft(data, reply, source)) {
    const key = row == null ? null : source.keyOf(row);
    if (key == null) continue;
    const id = source.idOf(key);
    if (!byKey.has(id)) byKey.set(id, { rows: [] });
    byKey.get(id)!.rows.push(row);
    byRow.set(row, byKey.get(id)!);
  }
  const strays = reply.errors.filter((error) => {
    let value: unknown = data;
    for (const segment of pathOf(error) ?? []) {
      value = getOwn(value, segment);
      const outcome = byRow.get(value);
      if (outcome === undefined) continue;
      outcome.error ??= error;
      return false;
    }
    return true;
  });
  const general = strays.find((error) => !liesInAnItem(error, source.variable));
  if (general) throw errorOf(general);
  // No path leads to a row that the user's `rows` made anew.
  const originals = objectsIn(data, new Set());
  return { byKey, strays, rebuilt: [...byRow.keys()].some((row) => !originals.has(row)) };
}

function objectsIn(value: unknown, objects: Set<unknown>): Set<unknown> {
  if (typeof value !== 'object' || value === null || objects.has(value)) return objects;
  objects.add(value);
  for (const inner of Object.values(value)) objectsIn(inner, objects);
  return objects;
}

/** A user's `rows` may trip over a `null` that an error left. The error is then what counts. */
function rowsLeft(data: Reply['data'], { errors }: Reply, source: RowSource): unknown[] {
  try {
    return data == null ? [] : source.rowsOf(data);
  } catch (error) {
    if (errors.length === 0) throw error;
    return [];
  }
}
