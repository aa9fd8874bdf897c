import type { FieldColumn, Scope } from '@sluice/core';
import type { Batch } from '../batches/batch.ts';
import { emptyValue, loadedFieldOf, NOT_AT_ONCE } from '../definition/definition.ts';
import { paramsId } from '../definition/key-id.ts';
import type { Store, StoredEntry } from '../dispatch/store.ts';
import type { Stores } from '../dispatch/stores.ts';

/** The clock is read once for this many rows. */
const ROWS_PER_READING = 32;

/** The rows that one batch answers, or with none the cache. */
interface Share {
  readonly batch: Batch | undefined;
  readonly rows: number[];
  readonly entries: StoredEntry[];
}

/**
 * Loads a `loader.field` for all its rows, with one promise for each batch. Whatever goes wrong is
 * left to the field's own resolver, which then fails as on any executor.
 */
export function loadColumn(scope: Scope, stores: Stores, served: FieldColumn): boolean {
  const field = loadedFieldOf(served.site.resolve);
  if (field === undefined) return false;
  const args = served.column.createArguments();
  let store: Store;
  try {
    const params = field.paramsOf(args, served.column.info(0));
    if (params === NOT_AT_ONCE) return false;
    store = stores.get(field.definition, params, paramsId(params));
  } catch {
    return false;
  }
  for (const { batch, rows, entries } of askForKeys(scope, store, served, field.keyOf, args)) {
    const awaited = batch ?? store.cachedFor(served.site);
    served.resolveLater(rows, entries, (calls) => {
      for (const call of calls) awaited.addWaiter(call, stores);
      return awaited.whenSettled();
    });
  }
  return true;
}

function askForKeys(
  scope: Scope,
  store: Store,
  served: FieldColumn,
  keyOf: (source: unknown, args: unknown) => unknown,
  args: unknown,
): Share[] {
  const { column } = served;
  const { deadline } = scope;
  const shares: Share[] = [];
  let share: Share | undefined;
  let isLate = false;
  for (let row = 0; row < column.size; row++) {
    if (row % ROWS_PER_READING === 0 && deadline !== undefined) isLate = deadline.hasPassed();
    if (!column.isLive(row)) continue;
    if (isLate) {
      served.resolveAlone(row);
      continue;
    }
    let entry: StoredEntry | undefined;
    try {
      const key = keyOf(column.source(row), args);
      if (key != null) entry = store.entryFor(key);
    } catch {
      served.resolveAlone(row);
      continue;
    }
    if (entry === undefined) {
      served.resolveNow(row, emptyValue(store.definition, store.params));
      continue;
    }
    const { batch } = entry;
    if (share === undefined || share.batch !== batch) {
      share = shares.findLast((known) => known.batch === batch);
      if (share === undefined) shares.push((share = { batch, rows: [], entries: [] }));
    }
    share.rows.push(row);
    share.entries.push(entry);
  }
  return shares;
}
