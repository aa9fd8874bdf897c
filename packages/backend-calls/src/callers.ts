import type { FieldCall } from '@sluice/core';
import { askedFor } from './addresses.ts';

interface Caller {
  readonly label: string;
  readonly url: URL | undefined;
  /** How many field calls were on the list when it first called a backend. */
  readonly seen: number;
}

/**
 * Notes which field calls call a backend, and tells those that do so for their siblings too.
 *
 * A batch of the original DataLoader runs in the async context of its first caller. What sets that
 * call apart from one in an N+1 is its riders: the next calls of the field, which had started by
 * then, call no backend, and still finish no sooner than the callers do. A cache that shares equal
 * requests, as Apollo's RESTDataSource has, makes riders too, but each of its URLs names one key.
 */
export class Callers {
  /** The field calls that did not end at once, in the order of their start. */
  readonly started: FieldCall[] = [];
  private readonly callers = new Map<FieldCall, Caller>();
  private seen = 0;

  start(call: FieldCall): void {
    this.started.push(call);
  }

  end(call: FieldCall): void {
    if (this.started.length > this.seen && this.started.at(-1) === call) this.started.pop();
  }

  /** Notes this moment, for a backend call that is added later. */
  mark(): number {
    return (this.seen = this.started.length);
  }

  has(call: FieldCall): boolean {
    return this.callers.has(call);
  }

  /** Returns whether this is the field call's first backend call. */
  add(label: string, call: FieldCall, mark?: number, url?: URL): boolean {
    if (this.callers.has(call)) return false;
    this.callers.set(call, { label, url, seen: mark ?? this.mark() });
    return true;
  }

  /** The callers of each field, at each place in the response, whose backend calls were batches. */
  batching(): FieldCall[] {
    const sites = new Set(Array.from(this.callers.keys(), ({ site }) => site));
    const places = new Map<string, number[]>();
    this.started.forEach(({ site }, at) => {
      if (!sites.has(site)) return;
      const place = `${site.coordinate} ${this.started[at].route.text}`;
      if (!places.get(place)?.push(at)) places.set(place, [at]);
    });
    return [...places.values()].flatMap((positions) => {
      const callers = positions
        .map((at) => this.started[at])
        .filter((call) => this.callers.has(call));
      return callers.length > 1 && this.areBatches(positions, callers) ? callers : [];
    });
  }

  private areBatches(positions: readonly number[], callers: readonly FieldCall[]): boolean {
    const firstEnd = callers.reduce((first, call) => Math.min(first, endOf(call)), Infinity);
    /** For each label, how many more of its callers are alone than have riders. */
    const loners = new Map<string, number>();
    const awaitingRider = new Map<string, Caller>();
    let latest: Caller | undefined;
    let riders = 0;
    for (const at of positions) {
      const caller = this.callers.get(this.started[at]);
      if (caller !== undefined) {
        loners.set(caller.label, (loners.get(caller.label) ?? 0) + 1);
        awaitingRider.set(caller.label, (latest = caller));
      } else if (at < (latest?.seen ?? 0) && endOf(this.started[at]) >= firstEnd) {
        riders++;
        for (const label of awaitingRider.keys()) loners.set(label, loners.get(label)! - 2);
        awaitingRider.clear();
      }
    }
    if (riders === 0) return false;
    const asked = askedFor(callers.map((call) => this.callers.get(call)!.url));
    if (asked !== undefined) return asked === 'list';
    // The last batch may have a single key, and with `loadMany` one caller may fill most of a batch.
    return riders * 2 >= callers.length - 1 && [...loners.values()].every((more) => more <= 1);
  }
}

function endOf(call: FieldCall): number {
  return call.ended ? call.endedAt : Infinity;
}
