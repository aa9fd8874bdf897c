import type { FieldSite } from '@sluice/core';
import type { Definition } from '../definition/definition.ts';
import { Entry } from './entry.ts';
import type { UnfinishedCalls } from './unfinished-calls.ts';
import { WaitingRoom } from './waiting-room.ts';

/**
 * One field's cached keys of one loader. If other calls of the field have to fetch, these wait for
 * that batch: all the calls then go on together, and their next loads make one batch too.
 */
export class Hits extends WaitingRoom {
  /** The cache that they came from. */
  readonly owner: object;
  readonly site: FieldSite | undefined;
  isClosed = false;
  /** An unsettled twin of each cached entry, to hand out its value at a moment of our choosing. */
  private readonly twins = new Map<Entry, Entry>();

  constructor(
    owner: { readonly definition: Definition },
    unfinished: UnfinishedCalls,
    site: FieldSite | undefined,
  ) {
    super(owner.definition.maxWaitMs, unfinished);
    this.owner = owner;
    this.site = site;
  }

  promiseOf(entry: Entry): Promise<unknown> {
    let twin = this.twins.get(entry);
    if (twin === undefined) this.twins.set(entry, (twin = new Entry(entry.key, entry.id)));
    return twin.promise();
  }

  override release(at: number): void {
    this.twins.forEach((twin, { failed, outcome }) => twin.settle(failed, outcome));
    this.twins.clear();
    super.release(at);
  }
}
