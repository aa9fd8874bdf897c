import { itemsIn, type FieldCall, type FieldSite, type Route } from '@sluice/core';
import type { Labels } from './labels.ts';
import { Timeline } from './timeline.ts';

/** How one field used one loader. */
export class LoaderUse {
  /** The batches that had room for more keys, and their keys. */
  batches = 0;
  keys = 0;
  /** Those of them in which some call came to this loader for the first time. */
  waves = 0;
  readonly waiters = new Set<FieldCall>();
}

/** All the calls of one field at one place in the response: the items of a list, folded. */
export class Row {
  readonly id: number;
  readonly place: Place;
  readonly field: string;
  /** The field's type as SDL writes it. */
  readonly type: string;
  calls = 0;
  errors = 0;
  readonly timeline = new Timeline();
  /** The length of the lists that it returned, from its first backend call on. */
  items = 0;
  backendCalls = 0;
  labels: Labels | undefined = undefined;
  /** How many of its calls made a backend call. */
  callers = 0;
  /** Whether those calls were the batches of a loader that we cannot see. */
  batchesItself = false;
  loaders: Map<string, LoaderUse> | undefined = undefined;

  constructor(id: number, place: Place, field: string, type: string) {
    this.id = id;
    this.place = place;
    this.field = field;
    this.type = type;
  }

  add(call: FieldCall): void {
    this.place.began(call.startedAt);
    this.calls++;
    if (call.failed) this.errors++;
    else if (this.backendCalls > 0) this.items += itemsIn(call);
  }

  useOf(loader: string): LoaderUse {
    let use = (this.loaders ??= new Map()).get(loader);
    if (use === undefined) this.loaders.set(loader, (use = new LoaderUse()));
    return use;
  }
}

/** What happened at one route. Under an abstract type it has a row for each member. */
export class Place {
  readonly parent: Place | undefined;
  readonly key: string;
  readonly children = new Map<string, Place>();
  readonly rows: Row[] = [];
  /** How many batches that its fields waited for were cut off by `maxBatchSize`. */
  fullBatches = 0;
  /** When the first call here began, or below here if this field is only read. */
  startedAt = Infinity;

  constructor(parent: Place | undefined, key: string) {
    this.parent = parent;
    this.key = key;
  }

  get path(): string {
    return this.parent?.parent === undefined ? this.key : `${this.parent.path}.${this.key}`;
  }

  began(at: number): void {
    if (at >= this.startedAt) return;
    this.startedAt = at;
    this.parent?.began(at);
  }

  child(key: string): Place {
    let child = this.children.get(key);
    if (child === undefined) this.children.set(key, (child = new Place(this, key)));
    return child;
  }
}

/** The rows of one operation. */
export class Rows {
  private readonly root = new Place(undefined, '');
  private count = 0;

  ofCall({ site, route }: FieldCall): Row {
    return this.rowAt(this.placeOf(route), site);
  }

  /** Each row comes before those below it, and siblings are in the order of their start. */
  list(): Row[] {
    const rows: Row[] = [];
    const visit = (place: Place): void => {
      rows.push(...place.rows);
      [...place.children.values()].toSorted((a, b) => a.startedAt - b.startedAt).forEach(visit);
    };
    visit(this.root);
    return rows;
  }

  private placeOf({ parent, key }: Route): Place {
    return parent === undefined ? this.root : this.placeOf(parent).child(key);
  }

  private rowAt(place: Place, { coordinate, returnType }: FieldSite): Row {
    for (const row of place.rows) if (row.field === coordinate) return row;
    const row = new Row(this.count++, place, coordinate, returnType);
    place.rows.push(row);
    return row;
  }
}
