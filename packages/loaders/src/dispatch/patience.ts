// Calls that share one promise, or take turns at a lock, wait for the very batch that is held for
// them. That cannot be seen from outside, but it shows: such a hold runs out and gains nothing.
import type { FieldSite } from '@sluice/core';

/** After this many such holds in a row, a field's batches go out at once. */
const FUTILE_HOLDS = 2;
/** A hold is tried again after 4 batches, then after 16, and from then on after this many. */
const MAX_SKIPS = 64;

const records = new WeakMap<FieldSite, { futile: number; skips: number }>();

export function mayHold(site: FieldSite): boolean {
  const record = records.get(site);
  return record === undefined || record.skips-- <= 0;
}

export function noteFutileHold(site: FieldSite): void {
  const futile = (records.get(site)?.futile ?? 0) + 1;
  const skips = futile < FUTILE_HOLDS ? 0 : Math.min(4 ** (futile - FUTILE_HOLDS + 1), MAX_SKIPS);
  records.set(site, { futile, skips });
}

/** A hold has gained a load, or would have. */
export function noteUsefulHold(site: FieldSite): void {
  records.delete(site);
}
