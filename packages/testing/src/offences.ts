import { askedFor, LabelCounts, NO_RESOLVER } from '@sluice/backend-calls';
import type { BatchFrame, FieldCall, Frame } from '@sluice/core';
import { warnIfBlind } from './blind-spots.ts';
import type { HarnessResult, Offence } from './types.ts';

export interface BackendCall {
  readonly label: string;
  readonly frame: Frame;
  readonly url?: URL;
}

/** Two like steps in one resolver may well be a count and a page. */
const MIN_LOOP = 3;
const MAX_STRAY_LABELS = 1000;
/** `/api/users`, `/api/flags` and `/api/rates` differ just as three slugs do. */
const MIN_SLUG_LOOP = 5;

/** What one field, at one place in the response, asked of one backend call or one loader. */
class Use {
  readonly field: string;
  readonly route: string;
  readonly name: string;
  /** How many calls or batches there were for each item. */
  readonly trips = new Map<FieldCall, number>();
  total = 0;
  /** The batches that served an item for the first time, and how many items those were. */
  waves = 0;
  items = 0;

  constructor({ site, route }: FieldCall, name: string) {
    this.field = site.coordinate;
    this.route = route.text;
    this.name = name;
  }

  addTrip(waiters: Iterable<FieldCall>): void {
    this.total++;
    for (const waiter of waiters) this.trips.set(waiter, (this.trips.get(waiter) ?? 0) + 1);
  }

  /** Whether one resolver made a trip for each item of the list that it returned. */
  loops(listSizes: ReadonlyMap<FieldCall, number>): boolean {
    return [...this.trips].some(([waiter, trips]) => {
      const size = listSizes.get(waiter) ?? 0;
      return size >= MIN_LOOP && trips >= size;
    });
  }
}

type Charge = Pick<Use, 'field' | 'name' | 'total'>;

class Uses extends Map<string, Use> {
  of(waiter: FieldCall, name: string): Use {
    const key = `${placeOf(waiter.site.coordinate, waiter.route.text)} ${name}`;
    if (!this.has(key)) this.set(key, new Use(waiter, name));
    return this.get(key)!;
  }
}

/** The items of a list share a place. Two aliases of a field do not. */
function placeOf(field: string, route: string): string {
  return `${field} ${route}`;
}

export function findOffences(
  calls: readonly BackendCall[],
  batches: readonly BatchFrame[],
  listSizes: ReadonlyMap<FieldCall, number>,
): Offence[] {
  const offences = new Map<string, Offence>();
  const charge = ({ field, name, total }: Charge, names: 'labels' | 'loaders'): void => {
    const offence = offences.get(field) ?? { field, count: 0, labels: [], loaders: [] };
    offence.count += total;
    if (!offence[names].includes(name)) offence[names].push(name);
    offences.set(field, offence);
  };
  for (const use of unbatchedUses(calls, listSizes)) charge(use, 'labels');
  for (const use of strayUses(calls)) charge(use, 'labels');
  for (const use of splitUses(batches, listSizes)) charge(use, 'loaders');
  return [...offences.values()].toSorted(
    (a, b) => b.count - a.count || (a.field < b.field ? -1 : 1),
  );
}

function unbatchedUses(
  calls: readonly BackendCall[],
  listSizes: ReadonlyMap<FieldCall, number>,
): Use[] {
  const uses = new Uses();
  // Counted apart from the labels, which may differ from item to item.
  const callers = new Map<string, Set<FieldCall>>();
  for (const { label, frame } of calls) {
    if (frame.kind !== 'field') continue;
    uses.of(frame, label).addTrip([frame]);
    const place = placeOf(frame.site.coordinate, frame.route.text);
    callers.set(place, (callers.get(place) ?? new Set<FieldCall>()).add(frame));
  }
  const looping = loopingOverSlugs(calls, listSizes);
  return [...uses.values()].filter(
    (use) =>
      callers.get(placeOf(use.field, use.route))!.size > 1 ||
      use.loops(listSizes) ||
      [...use.trips.keys()].some((caller) => looping.has(caller)),
  );
}

/** The resolvers that made a request for each item, by a key that a label cannot tell from a word. */
function loopingOverSlugs(
  calls: readonly BackendCall[],
  listSizes: ReadonlyMap<FieldCall, number>,
): Set<FieldCall> {
  const requests = new Map<FieldCall, BackendCall[]>();
  for (const call of calls) {
    if (call.url === undefined || call.frame.kind !== 'field') continue;
    if (!requests.get(call.frame)?.push(call)) requests.set(call.frame, [call]);
  }
  const looping = new Set<FieldCall>();
  for (const [caller, made] of requests) {
    const size = listSizes.get(caller) ?? 0;
    if (size < MIN_SLUG_LOOP || new Set(made.map(({ label }) => label)).size < size) continue;
    if (askedFor(made.map(({ url }) => url)) === 'key') looping.add(caller);
  }
  return looping;
}

function strayUses(calls: readonly BackendCall[]): Charge[] {
  const stray = new LabelCounts(MAX_STRAY_LABELS);
  for (const { label, frame } of calls) if (frame.kind === 'scope') stray.count(label);
  const uses = Array.from(stray.counts, ([name, total]) => ({ field: NO_RESOLVER, name, total }));
  return uses.filter(({ total }) => total >= MIN_LOOP);
}

function splitUses(
  batches: readonly BatchFrame[],
  listSizes: ReadonlyMap<FieldCall, number>,
): Use[] {
  const uses = new Uses();
  const cut: Use[] = [];
  for (const batch of batches) {
    const served = new Map<Use, Set<FieldCall>>();
    for (const waiter of batch.waiters) {
      const use = uses.of(waiter, batch.loader);
      served.set(use, (served.get(use) ?? new Set<FieldCall>()).add(waiter));
    }
    for (const [use, waiters] of served) {
      if (batch.full && batch.size > 1) cut.push(use);
      else addBatch(use, waiters);
    }
  }
  return [...uses.values()].filter((use) => {
    // The parts that `maxBatchSize` cut arrive apart, and each may start a batch further down.
    const excused = cut.filter(({ route }) => `${use.route}.`.startsWith(`${route}.`)).length;
    const extra = use.waves - excused - 1;
    return (extra > 0 && extra * 2 >= use.items) || use.loops(listSizes);
  });
}

/** A batch of items that have all waited before is the next link of a chain, and no split. */
function addBatch(use: Use, waiters: ReadonlySet<FieldCall>): void {
  const newcomers = [...waiters].filter((waiter) => !use.trips.has(waiter));
  use.addTrip(waiters);
  if (newcomers.length === 0) return;
  use.waves++;
  use.items += newcomers.length;
}

/** The offences of a result that has no errors. */
export function offencesOf(owner: string, { errors, offences }: HarnessResult<unknown>): Offence[] {
  if (!errors?.length) {
    warnIfBlind(offences);
    return offences;
  }
  throw new Error(
    `${owner}: the operation has errors, which may hide an N+1. If they are expected, use the "offences" of its result. The first is: ${errors[0].message}`,
    { cause: errors[0] },
  );
}
