import { routeOf, type FieldSite, type Path } from '@sluice/core';
import { Ledger, type Source } from './ledger.ts';

/**
 * The ledgers of one field of the document. A fragment can put it on several routes, and a call on
 * one must not take what was loaded for another.
 */
export class Shelf {
  readonly site: FieldSite;
  private readonly source: Source | undefined;
  private readonly ledgers = new Map<string, Ledger>();
  private lastPath: Path | undefined = undefined;
  private lastLedger: Ledger | undefined = undefined;

  constructor(site: FieldSite, source: Source | undefined) {
    this.site = site;
    this.source = source;
  }

  ledgerFor(route: string): Ledger {
    let ledger = this.ledgers.get(route);
    if (ledger === undefined) {
      this.ledgers.set(route, (ledger = new Ledger(this.site, this.source)));
      this.lastPath = undefined;
    }
    return ledger;
  }

  ledgerAt(path: Path): Ledger | undefined {
    if (!isSameRoute(path, this.lastPath)) this.lastLedger = this.ledgers.get(routeOf(path));
    this.lastPath = path;
    return this.lastLedger;
  }
}

/** The items of one list share the path above it, so this mostly takes two steps. */
function isSameRoute(a: Path | undefined, b: Path | undefined): boolean {
  for (; a !== b; a = a.prev, b = b.prev) {
    if (a === undefined || b === undefined) return false;
    if (typeof a.key === 'number' ? typeof b.key !== 'number' : a.key !== b.key) return false;
  }
  return true;
}
