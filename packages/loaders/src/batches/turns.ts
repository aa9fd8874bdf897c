import type { Scope } from '@sluice/core';

/** A fetch that is out, or that waits for its turn. */
export interface Fetching {
  /** Whose turn it takes. */
  readonly scope: Scope;
  /** Whether it is waiting for a load of its own. */
  readonly isBlocked: boolean;
  /** Whether another fetch is waiting for it. */
  readonly isAwaitedByFetch: boolean;
}

/** Keeps a loader's fetches to its `maxConcurrency`. Scopes take turns, each with its oldest. */
export class Turns {
  private readonly max: number;
  private readonly out = new Set<Fetching>();
  private readonly waiting = new Map<Scope, Map<Fetching, (hasWaited: boolean) => void>>();
  private isStarting = false;

  constructor(max: number) {
    this.max = max;
  }

  /** `start` must see to `finish`. */
  take(fetching: Fetching, start: (hasWaited: boolean) => void): void {
    if (this.out.size < this.max && this.waiting.size === 0) {
      this.out.add(fetching);
      return start(false);
    }
    const queue = this.waiting.get(fetching.scope) ?? new Map();
    this.waiting.set(fetching.scope, queue.set(fetching, start));
    this.reconsider();
  }

  finish(fetching: Fetching): void {
    this.out.delete(fetching);
    this.reconsider();
  }

  reconsider(): void {
    // A fetch that is dropped finishes as it starts, and thousands may be.
    if (this.isStarting) return;
    this.isStarting = true;
    for (let next = this.next(); next !== undefined; next = this.next()) {
      const queue = this.waiting.get(next.scope)!;
      const start = queue.get(next)!;
      queue.delete(next);
      this.waiting.delete(next.scope);
      if (queue.size > 0) this.waiting.set(next.scope, queue);
      this.out.add(next);
      start(true);
    }
    this.isStarting = false;
  }

  /** If every fetch that is out waits for a load, one that a fetch waits for goes, or none ever would. */
  private next(): Fetching | undefined {
    const hasRoom = this.out.size < this.max;
    if (!hasRoom) for (const fetching of this.out) if (!fetching.isBlocked) return undefined;
    for (const queue of this.waiting.values()) {
      for (const fetching of queue.keys())
        if (hasRoom || fetching.isAwaitedByFetch) return fetching;
    }
    return undefined;
  }
}
