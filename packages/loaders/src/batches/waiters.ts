import type { FieldCall, FieldSite, Route } from '@sluice/core';
import {
  beginWait,
  endWait,
  hasAncestorsComing,
  roundOf,
  type UnfinishedCalls,
} from './unfinished-calls.ts';

/** One field at one place in one response, whose calls wait for a batch. */
interface Place {
  readonly unfinished: UnfinishedCalls;
  readonly site: FieldSite;
  readonly route: Route;
  /** The fewest loads that any of those calls had finished before this one. */
  round: number;
}

/** The calls that wait for one batch, and whether others like them may still come. */
export class Waiters {
  readonly calls: FieldCall[] = [];
  /** The depth in the response of the highest. */
  depth = Infinity;
  /** Whether code outside any field waits too. */
  hasStrangers = false;
  private readonly places: Place[] = [];
  private isAwaitedBelow = false;

  get firstSite(): FieldSite | undefined {
    return this.places[0]?.site;
  }

  add(call: FieldCall, unfinished: UnfinishedCalls): void {
    const { route, site } = call;
    const { places } = this;
    const round = roundOf(call);
    this.calls.push(call);
    beginWait(call);
    for (let at = places.length - 1; at >= 0; at--) {
      const place = places[at];
      if (place.route === route && place.site === site)
        return void (place.round = Math.min(place.round, round));
    }
    places.push({ unfinished, site, route, round });
    this.depth = Math.min(this.depth, route.depth);
    if (this.isAwaitedBelow) unfinished.expect(route, 1);
  }

  has(site: FieldSite | undefined): boolean {
    return site === undefined
      ? this.hasStrangers
      : this.places.some((place) => place.site === site);
  }

  /** Only the calls that `unfinished` knows are asked about, so the first operation that is ready decides. */
  expectsMore(unfinished: UnfinishedCalls, looksAbove: boolean): boolean {
    for (const place of this.places) {
      if (place.unfinished !== unfinished) continue;
      if (unfinished.hasSiblings(place.site, place.round)) return true;
      // Code outside any field may be what an ancestor is waiting for.
      if (looksAbove && !this.hasStrangers && hasAncestorsComing(place.route)) return true;
    }
    return false;
  }

  /** From here on, batches further down wait for these calls. Not before, or two could wait for each other. */
  holdUpBelow(): void {
    this.isAwaitedBelow = true;
    for (const { unfinished, route } of this.places) unfinished.expect(route, 1);
  }

  release(at: number): void {
    for (const call of this.calls) endWait(call, at);
    if (!this.isAwaitedBelow) return;
    for (const { unfinished, route } of this.places) unfinished.expect(route, -1);
  }
}
