import { routeOf, type FieldSite, type Path } from '@sluice/core';
import { Ledger, type Source } from './ledger.ts';

interface Slot {
  /** The route's response keys, last first. */
  readonly keys: readonly string[];
  readonly ledger: Ledger;
}

/**
 * The ledgers of one field of the document. A fragment can put it on several routes, and a call on
 * one must not take what was loaded for another.
 */
export class Shelf {
  readonly site: FieldSite;
  private readonly source: Source | undefined;
  private readonly slots = new Map<string, Slot>();
  private last: Slot | undefined = undefined;

  constructor(site: FieldSite, source: Source | undefined) {
    this.site = site;
    this.source = source;
  }

  ledgerFor(route: string): Ledger {
    let slot = this.slots.get(route);
    if (slot === undefined) {
      slot = { keys: route.split('.').toReversed(), ledger: new Ledger(this.site, this.source) };
      this.slots.set(route, (this.last = slot));
    }
    return slot.ledger;
  }

  ledgerAt(path: Path): Ledger | undefined {
    if (this.last === undefined || !isOn(this.last.keys, path)) {
      this.last = this.slots.get(routeOf(path));
    }
    return this.last?.ledger;
  }
}

function isOn(keys: readonly string[], path: Path): boolean {
  let matched = 0;
  for (let step: Path | undefined = path; step; step = step.prev) {
    if (typeof step.key === 'string' && step.key !== keys[matched++]) return false;
  }
  return matched === keys.length;
}
