import type { FieldCall, FieldSite } from '@sluice/core';
import type { Held } from './dispatcher.ts';
import type { Entry } from './entry.ts';
import type { Store } from './store.ts';

/**
 * One field's cached keys of one loader. If other calls of the field have to fetch, these wait for
 * that batch: all the calls then go on together, and their next loads make one batch too.
 */
export class Hits implements Held {
  readonly store: Store;
  readonly site: FieldSite | undefined;
  closed = false;
  timer: NodeJS.Timeout | undefined = undefined;
  overdue = false;
  readonly listeners: ((at: number) => void)[] = [];

  constructor(store: Store, site: FieldSite | undefined) {
    this.store = store;
    this.site = site;
  }

  add(entry: Entry, call: FieldCall | undefined): Promise<unknown> {
    const { siblings } = this.store.dispatcher;
    if (call) siblings.wait(call);
    const echo = entry.echo();
    this.listeners.push((at) => {
      if (call) siblings.resume(call, at);
      echo.settle(entry.failed, entry.outcome);
    });
    return echo.promise();
  }

  release(at: number): void {
    for (const listener of this.listeners.splice(0)) listener(at);
  }
}
