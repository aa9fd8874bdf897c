import type { FieldCall, FieldSite, Preloaded } from '@sluice/core';
import type { Entry } from '../entry.ts';
import type { Hits } from '../hits.ts';
import type { Store } from '../store.ts';

/** The values of one field that were asked for together and arrive together. */
export interface Delivery {
  readonly requestedAt: number;
  /** 0 until they have arrived. */
  readonly arrivedAt: number;
  /** Whether everything below them is known, and has been asked for. */
  readonly surveyed: boolean;
  /** Set if they were cached, and so wait to go on together with the field's fetched values. */
  readonly hits: Hits | undefined;
}

/** How a declared field is loaded in this operation. */
export interface Source {
  readonly store: Store;
  readonly args: Record<string, unknown>;
}

/**
 * What was done ahead for one field on one route, a line for each object. The executor mostly
 * comes in the order of writing, so a cursor finds the line with no lookup. The ledger is its own
 * `Preloaded`, showing the line last claimed, which saves an object for each call.
 */
export class Ledger implements Preloaded {
  readonly site: FieldSite;
  /** Missing for a plain property. */
  readonly source: Source | undefined;
  private objects: unknown[] = [];
  /** An `Entry` for a load, the value itself for a property. */
  private items: unknown[] = [];
  private deliveries: Delivery[] = [];
  /**
   * An object that comes twice on one route can have its line claimed by the other call. With a
   * cache the rightful call then finds its value there. Without one the line has to stay.
   */
  private readonly claimsOnce: boolean;
  private line = -1;
  private index: Map<unknown, number[]> | undefined = undefined;
  private indexed = 0;

  constructor(site: FieldSite, source: Source | undefined) {
    this.site = site;
    this.source = source;
    this.claimsOnce = source?.store.definition.cache ?? false;
  }

  get ready(): boolean {
    return this.deliveries[this.line].surveyed;
  }

  get value(): unknown {
    const item = this.items[this.line];
    return this.source === undefined ? item : (item as Entry).outcome;
  }

  get requestedAt(): number {
    return this.deliveries[this.line].requestedAt;
  }

  get arrivedAt(): number {
    return this.deliveries[this.line].arrivedAt;
  }

  /** Adds a line for each index. The ledger may keep the arrays. */
  write(objects: unknown[], items: unknown[], deliveries: Delivery[]): void {
    if (this.objects.length === 0) {
      this.objects = objects;
      this.items = items;
      this.deliveries = deliveries;
      return;
    }
    for (let index = 0; index < objects.length; index++) {
      this.objects.push(objects[index]);
      this.items.push(items[index]);
      this.deliveries.push(deliveries[index]);
    }
  }

  claim(object: unknown): this | undefined {
    if (object === undefined) return undefined;
    const line = this.objects[this.line + 1] === object ? this.line + 1 : this.search(object);
    if (line === undefined) return undefined;
    if (this.claimsOnce) this.objects[line] = undefined;
    this.line = line;
    return this;
  }

  handOver(call: FieldCall): unknown {
    const entry = this.items[this.line] as Entry;
    const { arrivedAt, hits } = this.deliveries[this.line];
    if (arrivedAt === 0) return hits?.add(entry, call) ?? this.source!.store.promiseOf(entry, call);
    // Something in or below this value may fail. From a non-null field that failure spreads to the
    // parent, and done at once it would skip siblings that run when nothing is loaded ahead.
    if (this.site.nonNull && !call.scope.timedOut) {
      return entry.failed ? Promise.reject(entry.outcome) : Promise.resolve(entry.outcome);
    }
    return entry.failed ? call.refuse(entry.outcome) : entry.outcome;
  }

  private search(object: unknown): number | undefined {
    const { objects } = this;
    this.index ??= new Map();
    for (; this.indexed < objects.length; this.indexed++) {
      const written = objects[this.indexed];
      if (written === undefined) continue;
      const lines = this.index.get(written);
      if (lines === undefined) this.index.set(written, [this.indexed]);
      else lines.push(this.indexed);
    }
    const lines = this.index.get(object);
    while (lines?.length && objects[lines.at(-1)!] !== object) lines.pop();
    return lines?.at(-1);
  }
}
