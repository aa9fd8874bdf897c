import type { FieldCall, FieldSite, Route } from '@sluice/core';

/** The unfinished calls of one field. */
interface Siblings {
  readonly owner: UnfinishedCalls;
  /** Those that await something other than a loader, and so may load at any moment. */
  running: number;
  /** Those that wait for a loader, by their round. */
  readonly waiting: number[];
}

/** What is kept on a call that may load more than once. */
interface Progress {
  /** How many times it has waited for a loader and gone on. */
  round: number;
  /** It counts as waiting once it has as many waits as parts. */
  parts: number;
  /** Missing unless it is counted among them. */
  siblings: Siblings | undefined;
  /** Missing for a leaf, which has no fields to come. */
  route: Route | undefined;
}

// A call that loads in a long loop must not grow the count without end.
const LAST_ROUND = 16;

/** Knows whether more keys may come to a batch: from other calls of a field, or from above it. */
export abstract class UnfinishedCalls {
  private bySite: Map<FieldSite, Siblings> | undefined = undefined;

  /** A reason to hold a batch may have gone. */
  abstract reconsider(): void;

  /** Whether a call of the field is running, or has waited for fewer loads than `round`. */
  hasSiblings(site: FieldSite, round: number): boolean {
    const siblings = this.bySite?.get(site);
    if (siblings === undefined) return false;
    const { running, waiting } = siblings;
    return running > 0 || waiting.some((calls, earlier) => calls > 0 && earlier < round);
  }

  /** Counts work that will bring objects to a route, or with -1 its end. */
  expect(route: Route, change: number): void {
    if ((route.incoming += change) === 0) this.reconsider();
  }

  suspend(call: FieldCall): void {
    const progress = progressOf(call);
    if (progress.siblings !== undefined) return;
    const bySite = (this.bySite ??= new Map());
    if (!bySite.has(call.site)) bySite.set(call.site, { owner: this, running: 0, waiting: [] });
    progress.siblings = bySite.get(call.site);
    if (!call.site.isLeaf) progress.route = call.route;
    tally(progress, call.waits >= progress.parts, 1);
  }

  divide(call: FieldCall, parts: number): void {
    const progress = progressOf(call);
    tally(progress, call.waits >= progress.parts, -1);
    progress.parts = parts;
    tally(progress, call.waits >= parts, 1);
    this.reconsider();
  }

  end(call: FieldCall): void {
    const progress = call.progress as Progress;
    tally(progress, call.waits >= progress.parts, -1);
    progress.siblings = undefined;
    this.reconsider();
  }
}

export function hasAncestorsComing(route: Route): boolean {
  for (let above = route.parent; above !== undefined; above = above.parent) {
    if (above.incoming > 0) return true;
  }
  return false;
}

export function beginWait(call: FieldCall): void {
  const progress = call.progress as Progress | undefined;
  call.beginWait();
  if (progress?.siblings === undefined || call.waits !== progress.parts) return;
  tally(progress, false, -1);
  tally(progress, true, 1);
  progress.siblings.owner.reconsider();
}

export function endWait(call: FieldCall, at: number): void {
  const progress = call.progress as Progress | undefined;
  call.endWait(at);
  if (progress === undefined || call.waits !== progress.parts - 1) return;
  tally(progress, true, -1);
  tally(progress, false, 1);
  if (progress.round < LAST_ROUND) progress.round++;
}

export function roundOf(call: FieldCall): number {
  return (call.progress as Progress | undefined)?.round ?? 0;
}

/** A null key waits for nothing, but it is a round like the keys of the other calls. */
export function skipRound(call: FieldCall): void {
  if (call.waits === 0 && roundOf(call) < LAST_ROUND) progressOf(call).round++;
}

function tally({ siblings, round, route }: Progress, isWaiting: boolean, change: number): void {
  if (siblings === undefined) return;
  if (isWaiting) {
    siblings.waiting[round] = (siblings.waiting[round] ?? 0) + change;
  } else {
    siblings.running += change;
    if (route !== undefined) siblings.owner.expect(route, change);
  }
}

function progressOf(call: FieldCall): Progress {
  return (call.progress ??= {
    round: 0,
    parts: 1,
    siblings: undefined,
    route: undefined,
  }) as Progress;
}
